// The three kinds of score that a chart can hold, and the memory that holds them.
#pragma once
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <cwchar>
#include <new>

namespace kparse {

// float: a log probability, maximised. double: a probability, summed.
// LogSum: a log probability, summed, for the sentences whose sums leave a double's range.
struct LogSum {
    double log;
};

template <class T> T plus(T a, T b);
template <class T> T times(T a, T b);
template <class T> bool alive(T a);
template <class T> double to_log(T a);
template <class T> void set_log(T* to, double log);
// A rule's weight, given as the log of its best weight and as its weight in sums.
template <class T> void set_weight(T* to, float best, const double* total);

template <> inline float plus(float a, float b) { return a > b ? a : b; }
template <> inline float times(float a, float b) { return a + b; }
template <> inline bool alive(float a) { return a > -INFINITY; }
template <> inline double to_log(float a) { return a; }
template <> inline void set_log(float* to, double log) { *to = float(log); }
template <> inline void set_weight(float* to, float best, const double*) { *to = best; }

template <> inline double plus(double a, double b) { return a + b; }
template <> inline double times(double a, double b) { return a * b; }
template <> inline bool alive(double a) { return a > 0; }
template <> inline double to_log(double a) { return std::log(a); }
template <> inline void set_log(double* to, double log) { *to = std::exp(log); }
template <> inline void set_weight(double* to, float, const double* total) { *to = *total; }

template <> inline LogSum plus(LogSum a, LogSum b) {
    double high = std::fmax(a.log, b.log), low = std::fmin(a.log, b.log);
    return {low == -INFINITY ? high : high + std::log1p(std::exp(low - high))};
}
template <> inline LogSum times(LogSum a, LogSum b) { return {a.log + b.log}; }
template <> inline bool alive(LogSum a) { return a.log > -INFINITY; }
template <> inline double to_log(LogSum a) { return a.log; }
template <> inline void set_log(LogSum* to, double log) { to->log = log; }
template <> inline void set_weight(LogSum* to, float, const double* total) { to->log = std::log(*total); }

template <class T> inline T zero() { return T{-INFINITY}; }
template <> inline double zero<double>() { return 0; }

// Rows of scores are whole cache lines, and are addressed in those.
struct alignas(64) Block {
    unsigned char bytes[64];
};

// Grows like a vector, but is aligned, leaves new items unset and does not track a size.
template <class T> struct Buffer {
    T* data = nullptr;
    size_t capacity = 0;

    Buffer() = default;
    Buffer(const Buffer&) = delete;
    ~Buffer() { std::free(memory); }

    void reserve(size_t count) {
        if (count > capacity) grow(count);
    }
    void release() {
        std::free(memory);
        memory = nullptr, data = nullptr, capacity = 0;
    }

private:
    char* memory = nullptr;

    // realloc moves a large block by remapping its pages, so growth needs no second copy in memory.
    __attribute__((noinline)) void grow(size_t count) {
        count += count / 4 + 64;
        size_t old_shift = reinterpret_cast<char*>(data) - memory;
        char* moved = static_cast<char*>(std::realloc(memory, count * sizeof(T) + 64));
        if (!moved) throw std::bad_alloc();
        size_t shift = -reinterpret_cast<uintptr_t>(moved) & 63;
        if (shift != old_shift) std::memmove(moved + shift, moved + old_shift, capacity * sizeof(T));
        memory = moved, data = reinterpret_cast<T*>(moved + shift), capacity = count;
    }
};

// The first place from `begin` that holds `value`, or `end`. The C library's search is vectorised.
inline size_t find_value(const uint32_t* values, size_t begin, size_t end, uint32_t value) {
    static_assert(sizeof(wchar_t) == sizeof(uint32_t), "wmemchr must compare 32 bits");
    if (begin >= end) return end;
    auto base = reinterpret_cast<const wchar_t*>(values);
    auto found = std::wmemchr(base + begin, wchar_t(value), end - begin);
    return found ? found - base : end;
}

}  // namespace kparse
