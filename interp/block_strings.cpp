// Repeated string instructions as block operations. This file uses raw pointers into guest memory.
#include "interp/block_strings.h"

#include <algorithm>
#include <bit>

namespace turbo86::interp {
namespace {

using PageBuffer = std::array<u8, kPageSize>;

/// What answers for the elements of one operand that lie in one page. The addresses are those of
/// the element that comes first in the direction of travel.
struct Stretch {
    u32 bytes = 0;
    u8* host = nullptr;  ///< Null if `device` answers.
    MemoryDevice* device = nullptr;
    u32 physical = 0;
    bool may_be_watched = false;
};

/// Repeats the first `period` bytes of `to` until `size` bytes are filled.
void repeat_forward(u8* to, u32 period, u32 size) {
    if (period == 1) {
        std::memset(to, *to, size);
        return;
    }
    for (u32 filled = period; filled < size; filled *= 2) {
        std::memcpy(to + filled, to, std::min(filled, size - filled));
    }
}

/// Repeats the last `period` of the `size` bytes at `to` in all those before them.
void repeat_backward(u8* to, u32 period, u32 size) {
    for (u32 filled = period; filled < size; filled *= 2) {
        const u32 part = std::min(filled, size - filled);
        std::memcpy(to + size - filled - part, to + size - part, part);
    }
}

template <typename T>
class BlockString {
public:
    BlockString(Cpu& cpu, StringForm form, const StringRegisters& registers)
        : cpu_(cpu), form_(form), registers_(registers), backward_(registers.backward) {}

    /// Runs MOVS or STOS.
    u32 copy(u32 max_rounds, CodeStores code_stores) {
        while (done_ != max_rounds) {
            // Looking up the source can start a watch on a page table in the destination, so the
            // source comes first.
            const u32 wanted = bytes_of(max_rounds - done_);
            const Stretch from = form_.op == Op::Movs ? source(wanted) : Stretch{wanted};
            if (from.bytes == 0) break;
            const Stretch to = destination<Access::Write>(from.bytes);
            if (to.bytes == 0 || !store(to, from, code_stores)) break;
            done_ += to.bytes / kSize;
        }
        return done_;
    }

    /// Skips rounds of LODS, CMPS or SCAS, but not the last of those that it has looked at.
    u32 skip(u32 max_rounds, bool while_equal) {
        while (done_ != max_rounds) {
            const u32 wanted = bytes_of(max_rounds - done_);
            const Stretch from = form_.op == Op::Scas ? Stretch{wanted} : source(wanted);
            if (from.bytes == 0 || from.device != nullptr) break;
            const Stretch to = form_.op == Op::Lods ? from : destination<Access::Read>(from.bytes);
            if (to.host == nullptr) break;
            const u32 count = to.bytes / kSize;
            const u32 passed = form_.op == Op::Lods
                                   ? count
                                   : count_passing(from.host, to.host, count, while_equal);
            done_ += passed;
            if (passed != count) return done_;
        }
        return done_ == 0 ? 0 : done_ - 1;
    }

private:
    static constexpr u32 kSize = sizeof(T);

    static u32 bytes_of(u32 rounds) { return std::min(rounds, kPageSize / kSize) * kSize; }
    std::ptrdiff_t step() const { return backward_ ? -std::ptrdiff_t{kSize} : kSize; }
    /// How far the lowest of `bytes` bytes lies below the element that comes first.
    u32 reach_back(u32 bytes) const { return backward_ ? bytes - kSize : 0; }

    Stretch source(u32 max_bytes) const {
        return locate<Access::Read>(form_.source_segment, registers_.source, max_bytes);
    }
    template <Access access>
    Stretch destination(u32 max_bytes) const {
        return locate<access>(Es, registers_.destination, max_bytes);
    }

    /// Finds the elements from the current round on. It gives none if that round needs more than a
    /// plain access.
    template <Access access>
    [[gnu::always_inline]] Stretch locate(Seg name, u32 pointer, u32 max_bytes) const {
        constexpr bool kWrites = access == Access::Write;
        const Segment& segment = cpu_.state.segment[name];
        const u32 mask = size_mask(form_.address_size);
        const u64 offset = (pointer + done_ * step()) & mask;
        const u64 lowest = segment.lowest_offset();
        const u64 end = std::min<u64>(segment.highest_offset(), mask) + 1;
        const u32 linear = segment.base + offset;
        const u32 in_page = linear & kPageOffsetMask;
        if (offset < lowest || offset + kSize > end || in_page + kSize > kPageSize ||
            !(kWrites ? segment.is_writable() : segment.is_readable())) {
            return {};
        }
        const u32 room = backward_ ? std::min<u64>(offset - lowest, in_page) + kSize
                                   : std::min<u64>(end - offset, kPageSize - in_page);
        const u32 bytes = std::min(room, max_bytes) / kSize * kSize;

        const Mmu::TlbEntry& entry = cpu_.mmu.look_up(linear, cpu_.mmu.privilege(), access);
        const u32 tag = Mmu::tag_of(linear);
        if ((kWrites ? entry.ram_tag : entry.read_tag) == tag) {
            return {bytes, Mmu::host_address(entry, linear), nullptr, 0, entry.write_tag != tag};
        }
        if (entry.device_tag != tag) return {};
        MemoryDevice& device = *entry.device;
        const u32 physical = entry.addend + linear;
        const u32 in_window = physical - device.direct_start;
        if (kWrites && device.direct_stores != nullptr && in_window < MemoryDevice::kDirectSize &&
            device.direct_start % kPageSize == 0) {
            return {bytes, device.direct_stores + in_window, &device, physical};
        }
        return device.is_passive ? Stretch{bytes, nullptr, &device, physical} : Stretch{};
    }

    /// Makes the stores of one stretch. Returns false, with nothing done, if it may not.
    bool store(const Stretch& to, const Stretch& from, CodeStores code_stores) const {
        if (from.device != nullptr && to.device != nullptr) return copy_in_device(to, from);
        if (to.host == nullptr) return store_in_device(to, from);
        u8* lowest = to.host - reach_back(to.bytes);
        if (to.may_be_watched) {
            const PhysicalMemory& memory = cpu_.bus.memory;
            if (const u8 watches = memory.watches_in(lowest - memory.backing(), to.bytes)) {
                if (watches != static_cast<u8>(Watch::Code) || code_stores == CodeStores::Stop) {
                    return false;
                }
                store_over_code(lowest, to.bytes, from);
                return true;
            }
        }
        store_in_memory(lowest, to.bytes, from);
        return true;
    }

    void store_in_memory(u8* lowest, u32 bytes, const Stretch& from) const {
        if (form_.op == Op::Stos) return fill(lowest, bytes);
        if (from.device == nullptr) return move(lowest, from.host - reach_back(bytes), bytes);
        for_each_run(bytes, [&](u32 offset, u32 size) {
            from.device->read_block(from.physical - reach_back(bytes) + offset,
                                    {lowest + offset, size});
        });
    }

    /// Makes the stores in place, as they may read one another, and then replays them as one write.
    [[gnu::noinline]] void store_over_code(u8* lowest, u32 bytes, const Stretch& from) const {
        PageBuffer result;
        std::memcpy(result.data(), lowest, bytes);
        store_in_memory(lowest, bytes, from);
        std::swap_ranges(lowest, lowest + bytes, result.begin());
        PhysicalMemory& memory = cpu_.bus.memory;
        memory.write_backing(lowest - memory.backing(), {result.data(), bytes});
    }

    [[gnu::noinline]] bool store_in_device(const Stretch& to, const Stretch& from) const {
        PageBuffer pattern;
        const u32 back = reach_back(to.bytes);
        if (form_.op == Op::Stos) fill(pattern.data(), to.bytes);
        const u8* lowest = form_.op == Op::Stos ? pattern.data() : from.host - back;
        for_each_run(to.bytes, [&](u32 offset, u32 size) {
            to.device->write_block(to.physical - back + offset, {lowest + offset, size});
        });
        return true;
    }

    [[gnu::noinline]] bool copy_in_device(const Stretch& to, const Stretch& from) const {
        if (to.device != from.device) return false;
        const u32 back = reach_back(to.bytes);
        for_each_run(to.bytes, [&](u32 offset, u32 size) {
            to.device->copy_block(to.physical - back + offset, from.physical - back + offset, size,
                                  kSize);
        });
        return true;
    }

    /// Calls `visit(offset, size)` for each run of ascending addresses, in the order of the rounds.
    template <typename Visit>
    void for_each_run(u32 bytes, Visit visit) const {
        if (!backward_) return visit(0, bytes);
        for (u32 end = bytes; end != 0; end -= kSize) visit(end - kSize, kSize);
    }

    /// Copies as MOVS does. `to` and `from` are the lowest bytes.
    void move(u8* to, const u8* from, u32 bytes) const {
        // A copy that leads its source reads what it has written, which repeats a pattern.
        const std::size_t lead = backward_ ? from - to : to - from;
        if (lead == 0 || lead >= bytes) {
            std::memmove(to, from, bytes);
        } else if (lead < kSize) {
            for (u32 done = 0; done != bytes; done += kSize) {
                const u32 offset = backward_ ? bytes - kSize - done : done;
                store_unaligned(to + offset, load_unaligned<T>(from + offset));
            }
        } else if (backward_) {
            repeat_backward(to, lead, bytes + lead);
        } else {
            repeat_forward(to - lead, lead, bytes + lead);
        }
    }

    void fill(u8* to, u32 bytes) const {
        const auto value = static_cast<T>(registers_.accumulator);
        if (value == std::rotl(value, 8)) {
            std::memset(to, static_cast<u8>(value), bytes);
            return;
        }
        std::array<T, 32 / kSize> row;
        row.fill(value);
        u32 done = 0;
        for (; bytes - done >= sizeof row; done += sizeof row) store_unaligned(to + done, row);
        for (; done != bytes; done += kSize) store_unaligned(to + done, value);
    }

    /// How many of `count` comparisons let the repetition go on. `left` is null for SCAS.
    u32 count_passing(const u8* left, const u8* right, u32 count, bool while_equal) const {
        const auto accumulator = static_cast<T>(registers_.accumulator);
        if (kSize == 1 && left == nullptr && !while_equal && !backward_) {
            const auto* found = static_cast<const u8*>(std::memchr(right, accumulator, count));
            return found == nullptr ? count : found - right;
        }
        u32 passed = 0;
        if (left != nullptr && while_equal && !backward_) {
            constexpr u32 kPerWord = sizeof(u64) / kSize;
            while (count - passed >= kPerWord && load_unaligned<u64>(left + passed * kSize) ==
                                                     load_unaligned<u64>(right + passed * kSize)) {
                passed += kPerWord;
            }
        }
        for (; passed != count; ++passed) {
            const T value =
                left != nullptr ? load_unaligned<T>(left + passed * step()) : accumulator;
            if ((value == load_unaligned<T>(right + passed * step())) != while_equal) break;
        }
        return passed;
    }

    Cpu& cpu_;
    StringForm form_;
    const StringRegisters& registers_;
    bool backward_;
    u32 done_ = 0;
};

}  // namespace

u32 run_string_blocks(Cpu& cpu, StringForm form, const StringRegisters& registers, u32 max_rounds,
                      CodeStores code_stores, bool while_equal) {
    const auto run = [&](auto string) {
        return form.op == Op::Movs || form.op == Op::Stos ? string.copy(max_rounds, code_stores)
                                                          : string.skip(max_rounds, while_equal);
    };
    switch (form.size) {
        case 1: return run(BlockString<u8>(cpu, form, registers));
        case 2: return run(BlockString<u16>(cpu, form, registers));
        default: return run(BlockString<u32>(cpu, form, registers));
    }
}

}  // namespace turbo86::interp
