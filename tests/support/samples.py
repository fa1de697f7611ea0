"""Small files of several formats, which tests read and the fuzzer mutates."""

EXPORT = """%% word lemma tag morph edge parent
#FORMAT 4
#BOT ORIGIN
1 somewhere
#EOT ORIGIN
#BOS 1 0 0 0 %% a remark
Darüber\tdarüber\tPROAV\t--\tMO\t500
muss\tmüssen\tVMFIN\t--\tHD\t501
,\t--\t$,\t--\t--\t0
(\t--\t$(\t--\t--\t0
nachgedacht\tnachdenken\tVVPP\t--\tHD\t500\tSB\t501
.\t--\t$.\t--\t--\t0
#500\t--\tVP\t--\tOC\t501
#501\t--\tS\t--\t--\t0
#EOS 1
"""
TIGER = """<?xml version="1.0" encoding="ISO-8859-1"?>
<corpus id="c"><head><annotation><edgelabel><value name="HD"/></edgelabel></annotation></head><body>
<s id="s1"><graph root="r"><terminals>
<t id="1" word="Darüber" pos="PROAV"/><t id="2" word="muss" pos="VMFIN"/><t id="3" word="," pos="$,"/>
<t id="4" word="(" pos="$("/><t id="5" word="nachgedacht" pos="VVPP"><secedge label="SB" idref="s"/></t>
<t id="6" word="." pos="$."/></terminals><nonterminals>
<nt id="v" cat="VP"><edge label="MO" idref="1"/><edge label="HD" idref="5"/></nt>
<nt id="s" cat="S"><edge label="OC" idref="v"/><edge label="HD" idref="2"/></nt>
<nt id="r" cat="VROOT"><edge label="--" idref="s"/><edge label="--" idref="3"/>
<edge label="--" idref="6"/></nt>
</nonterminals></graph></s></body></corpus>
"""
ODD = r"""
# A comment, and then the start symbol.
%start S+VP
PRP$ -> 'my' [0.5] | "o'clock" [0.25] \
      | 'don\'t "x"' [2.5e-1]   # a remark
S+VP -> PRP$ S|<A-B> [0.99999] | 'go' , -LRB- '' # [1e-05]
S|<A-B> -> 'New York' PRP$ [0.5]
        | '_x2C_' [0.5]
, -> ',' [1.0]
-LRB- -> '(' [0.5]|'\' [0.5]
'' -> "''" [1]
# -> '#' [1.0]
"""
