#pragma once

#include <initializer_list>
#include <iterator>

#include "support/types.h"

namespace turbo86::verify {

/// SplitMix64: the standard library's distributions are slower, and differ between versions.
class Random {
public:
    explicit Random(std::initializer_list<u64> seeds) {
        for (const u64 seed : seeds) {
            state_ ^= seed;
            state_ = next();
        }
    }

    u32 bits() { return next() >> 32; }
    u32 below(u32 count) { return u64{bits()} * count >> 32; }
    i32 between(i32 min, i32 max) { return min + static_cast<i32>(below(max - min + 1)); }
    bool percent(unsigned chance) { return below(100) < chance; }

    template <typename T>
    T one_of(std::initializer_list<T> choices) {
        return among(choices);
    }
    template <typename Range>
    const auto& among(const Range& choices) {
        return std::data(choices)[below(std::size(choices))];
    }

    /// Picks an index with a probability proportional to its weight. Some weight must be nonzero.
    template <typename Range>
    unsigned weighted(const Range& weights) {
        u32 total = 0;
        for (const u32 weight : weights) total += weight;
        u32 rest = below(total);
        unsigned index = 0;
        while (rest >= weights[index]) rest -= weights[index++];
        return index;
    }

    /// Returns a value that is usually a boundary case for arithmetic of some width.
    u32 operand() {
        switch (below(8)) {
            case 0: return between(-3, 3);
            case 1: return below(40);
            case 2: return (1U << one_of({4, 7, 8, 15, 16, 31})) + between(-1, 1);
            case 3: return (1U << below(32)) - below(2);
            case 4: {
                u32 value = 0;
                for (int i = 0; i < 4; ++i)
                    value = value << 8 | one_of({0, 0, 0x7F, 0x80, 0xFF, 0xFF});
                return value;
            }
            default: return bits();
        }
    }

private:
    u64 next() {
        u64 mixed = state_ += 0x9E3779B97F4A7C15;
        mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9;
        mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB;
        return mixed ^ mixed >> 31;
    }

    u64 state_ = 0;
};

}  // namespace turbo86::verify
