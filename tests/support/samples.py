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
ALPINO = """<?xml version="1.0" encoding="UTF-8"?>
<alpino_ds version="1.3">
<node begin="0" end="5" cat="top" rel="top">
 <node begin="0" end="4" cat="smain" rel="--">
  <node begin="2" end="3" index="1" pos="noun" pt="n" rel="su" word="Zoë"/>
  <node begin="1" end="2" pos="verb" pt="ww" rel="hd" word="heeft"/>
  <node begin="0" end="4" cat="ppart" rel="vc">
   <node begin="2" end="3" index="1" rel="su"/>
   <node begin="0" end="1" pos="noun" rel="obj1" word="Thee"/>
   <node begin="3" end="4" pt="ww" rel="hd" word="gezet"/>
  </node>
 </node>
 <node begin="4" end="5" pt="let" rel="--" word="."/>
</node>
<sentence>Thee heeft Zoë gezet .</sentence>
</alpino_ds>
"""
CONLL = """#begin document (nw/x/00/x_0001); part 000
nw/x/00/x_0001 0 0   Zoë  NNP (TOP(S(NP*)   -  - - - (PERSON) (ARG0*) (1)
nw/x/00/x_0001 0 1 brews  VBZ       (VP* brew 01 - -        *    (V*)   -
nw/x/00/x_0001 0 2     *  SYM     (NP*))    -  - - -        * (ARG1*)   -
nw/x/00/x_0001 0 3     (    .        *))    -  - - -        *       *   -

nw/x/00/x_0001 0 0   Yes   UH (TOP(INTJ*))  -  - - -        *   -

#end document
"""
PSD = """( (IP-MAT (NP-SBJ;{ZOË} *speaker+pro*)
          (NP;*OB1* (N-A te) (CONJ-1 og) (N{x} kaffi))
          (CP-REL (WNP-2 0) (NP{y} (NUM 0)) (NP *T*-2))
          (META (PAGE 7))
          (VB;_ sýð))
  (ID tea,1))
"""
GREYNIR = r"""( (META (ID-CORPUS 12ab.1) (COMMENT ) (COMMENT sjá (síðar) hér))
  (S0 (NP-SUBJ (no_et_nf Köttur (lemma köttur)))
      (grm \( (lemma \())
      (ao í gær (lemma í gær) (exp_seg í-gær))
      (grm \) (lemma \)))))
"""
CESS = """( (S (sn.e-SUJ *0*)
    (grup.verb (vmip3p0 beben beber))
    (sn-CD (ncms000 té té))
    (Fp . .)))
"""
INDONESIAN = """(S (NP-SBJ (NN (Kucing))) (VP (VB (minum)) (NP (NN (es teh manis)) (CD (0)) (*U*))) (Z (.)))
(S (NP-SBJ (*)) (SBAR (0) (NP (NNP (Café Biru)))))
(NP (NN (rumah sakit)))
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
