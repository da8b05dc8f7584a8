#pragma once

#include <initializer_list>
#include <iterator>
#include <string_view>

#include "support/types.h"

namespace turbo86::robustness {

/// Reads an input as a row of decisions, so that a small change to it is a small change to the
/// case. Past its end they are all 0.
class Choices {
public:
    explicit Choices(std::string_view input) : rest_(input) {}

    std::string_view rest() const { return rest_; }

    u8 byte() {
        if (rest_.empty()) return 0;
        const u8 first = rest_.front();
        rest_.remove_prefix(1);
        return first;
    }
    u16 word() {
        const u8 low = byte();
        return low | byte() << 8;
    }
    u32 dword() {
        const u16 low = word();
        return low | u32{word()} << 16;
    }
    unsigned below(unsigned count) { return (count <= 0x100 ? byte() : word()) % count; }
    bool once_in(unsigned count) { return below(count) == count - 1; }

    template <typename Range>
    const auto& among(const Range& choices) {
        return std::data(choices)[below(std::size(choices))];
    }
    template <typename T>
    T one_of(std::initializer_list<T> choices) {
        return among(choices);
    }

private:
    std::string_view rest_;
};

}  // namespace turbo86::robustness
