// Raw pointers into guest memory, and inline assembly for fills and the flags of a comparison.
#include "jit/bulk_strings.h"

#include <algorithm>
#include <bit>
#include <limits>

namespace turbo86::jit {
namespace {

/// Elements that lie one after the other in host memory.
struct Stretch {
    u8* first = nullptr;
    u32 count = 0;
};

/// The elements of one string operand, from where its register points.
class StringOperand {
public:
    StringOperand(Cpu& cpu, const Instruction& in, Seg segment, Reg pointer, bool writes)
        : cpu_(cpu),
          segment_(cpu.state.segment[segment]),
          size_(in.size),
          backward_(cpu.state.has_flag(flag::kDirection)),
          writes_(writes),
          start_(cpu.state.gpr[pointer] & size_mask(in.address_size)),
          highest_(std::min<u64>(segment_.highest_offset(), size_mask(in.address_size))) {}

    /// Up to `max_count` elements from the one numbered `index`. It is empty if that one needs
    /// more than a plain access.
    Stretch stretch(u32 index, u32 max_count) const {
        const i64 offset = start_ + (backward_ ? -1 : 1) * i64{index} * size_;
        const auto lowest = static_cast<i64>(segment_.lowest_offset());
        if (offset < lowest || offset + size_ - 1 > highest_) return {};
        if (!(writes_ ? segment_.is_writable() : segment_.is_readable())) return {};
        const i64 in_segment = backward_ ? offset + size_ - lowest : highest_ + 1 - offset;
        const i64 wanted = std::min<i64>(in_segment, i64{max_count} * size_);

        // `edge` is the first byte in the direction of travel.
        const u32 edge = segment_.base + offset + (backward_ ? size_ - 1 : 0);
        u8* host = host_address(edge);
        if (host == nullptr) return {};
        const i64 step = backward_ ? -1 : 1;
        i64 bytes = backward_ ? (edge & kPageOffsetMask) + 1 : kPageSize - (edge & kPageOffsetMask);
        if (bytes < size_ && host_address(edge + step * bytes) == host + step * bytes)
            bytes = size_;
        const u32 count = std::min(bytes, wanted) >> std::countr_zero(size_);
        const u32 length = count * size_;
        if (writes_ && count != 0 && is_watched(backward_ ? host + 1 - length : host, length))
            return {};
        return {backward_ ? host + 1 - size_ : host, count};
    }

private:
    /// Where a byte is on the host. Null unless it can be accessed with no fault and no device.
    u8* host_address(u32 linear) const {
        const Mmu::TlbEntry& entry =
            cpu_.mmu.tlb(cpu_.mmu.privilege())[(linear >> kPageShift) % Mmu::kTlbSize];
        if ((writes_ ? entry.write_tag : entry.read_tag) == Mmu::tag_of(linear))
            return reinterpret_cast<u8*>(entry.addend + linear);
        cpu_.mmu.preload(linear, cpu_.mmu.privilege());
        const auto translation = cpu_.mmu.peek(linear, cpu_.mmu.privilege());
        if (!translation || (writes_ && !translation->writable)) return nullptr;
        const PhysicalMemory& memory = cpu_.bus.memory;
        const PhysicalPage page = memory.page_at(translation->physical);
        if (page.kind == PageKind::Ram || (page.kind == PageKind::Rom && !writes_)) {
            return memory.unchecked_backing() + page.backing + (linear & kPageOffsetMask);
        }
        return nullptr;
    }

    bool is_watched(const u8* lowest, u32 length) const {
        const PhysicalMemory& memory = cpu_.bus.memory;
        const u32 backing = lowest - memory.backing();
        return memory.is_watched(backing, length) || memory.is_watched(backing + length - 1, 1);
    }

    Cpu& cpu_;
    const Segment& segment_;
    u32 size_;
    bool backward_;
    bool writes_;
    i64 start_;
    i64 highest_;
};

template <typename T>
u32 flags_of_comparison(T left, T right) {
    u16 flags = 0;
    asm("cmp %2, %1; lahf; seto %%al" : "=&a"(flags) : "q"(left), "q"(right) : "cc");
    return (flags >> 8 & flag::kArithmetic) | ((flags & 1) != 0 ? flag::kOverflow : 0);
}

void fill_doublewords(void* to, u32 value, std::size_t count) {
    asm volatile("rep stosl" : "+D"(to), "+c"(count) : "a"(value) : "memory");
}

template <typename T>
class BulkString {
public:
    BulkString(Cpu& cpu, const Instruction& in)
        : state_(cpu.state),
          in_(in),
          has_source_(in.op == Op::Movs || in.op == Op::Cmps),
          step_(state_.has_flag(flag::kDirection) ? -std::ptrdiff_t{sizeof(T)} : sizeof(T)),
          source_(cpu, in, in.memory.segment, Esi, false),
          destination_(cpu, in, Es, Edi, in.op == Op::Movs || in.op == Op::Stos),
          count_(state_.gpr[Ecx] & size_mask(in.address_size)),
          rounds_(std::min(count_, kMaxRepeats)) {}

    /// Runs MOVS or STOS, after checking that every element is plain.
    bool copy() {
        const auto write = [this](u8* to, const u8* from, u32 count) {
            has_source_ ? move(to, from, count) : fill(to, count);
            return true;
        };
        const Stretch from = has_source_ ? source_.stretch(0, rounds_) : Stretch{nullptr, rounds_};
        const Stretch to = destination_.stretch(0, rounds_);
        if (from.count == rounds_ && to.count == rounds_) {
            write(to.first, from.first, rounds_);
            finish(rounds_, false);
            return true;
        }
        const auto check = [](u8*, const u8*, u32) { return true; };
        // The first pass can start a watch on a page table, so a second has to confirm it.
        if (!for_each_stretch(check) || (state_.is_paging() && !for_each_stretch(check)))
            return false;
        for_each_stretch(write);
        finish(rounds_, false);
        return true;
    }

    /// Runs CMPS or SCAS, and changes the state only once it has met no obstacle.
    bool compare() {
        const bool stops_if_equal = in_.repeat == Repeat::WhileNotEqual;
        T left = state_.gpr[Eax];
        T right = 0;
        u32 done = 0;
        bool stopped = false;
        const bool whole = for_each_stretch([&](const u8* to, const u8* from, u32 count) {
            for (u32 i = 0; i < count && !stopped; ++i, ++done) {
                if (has_source_) left = load_unaligned<T>(from + i * step_);
                right = load_unaligned<T>(to + i * step_);
                stopped = (left == right) == stops_if_equal;
            }
            return !stopped;
        });
        if ((!whole && !stopped) || done == 0) return false;
        state_.eflags = (state_.eflags & ~flag::kArithmetic) | flags_of_comparison(left, right);
        finish(done, stopped);
        return true;
    }

private:
    /// Returns whether it got through all the rounds.
    template <typename Visit>
    /// Calls `visit(to, from, count)` for each run of elements that is contiguous on both sides.
    /// Returns whether it got through all the rounds.
    bool for_each_stretch(Visit visit) const {
        for (u32 done = 0; done < rounds_;) {
            const Stretch to = destination_.stretch(done, rounds_ - done);
            const Stretch from =
                has_source_ && to.count != 0 ? source_.stretch(done, to.count) : to;
            if (from.count == 0 || !visit(to.first, from.first, from.count)) return false;
            done += from.count;
        }
        return true;
    }

    void move(u8* to, const u8* from, u32 count) const {
        const std::ptrdiff_t length = count * sizeof(T);
        const std::ptrdiff_t lead = step_ > 0 ? to - from : from - to;
        if (lead <= 0 || lead >= length) {
            const std::ptrdiff_t back = step_ > 0 ? 0 : length - sizeof(T);
            std::memmove(to - back, from - back, length);
            return;
        }
        // It reads what it has written, which is how decompressors repeat a pattern.
        for (u32 i = 0; i < count; ++i) {
            store_unaligned(to + i * step_, load_unaligned<T>(from + i * step_));
        }
    }

    void fill(u8* to, u32 count) const {
        const T value = state_.gpr[Eax];
        u8* lowest = step_ > 0 ? to : to + (count - 1) * step_;
        const u32 pattern = value * (~0U / std::numeric_limits<T>::max());
        const std::size_t length = count * sizeof(T);
        if (pattern == std::rotl(pattern, 8)) {
            std::memset(lowest, static_cast<u8>(value), length);
            return;
        }
        store_unaligned(lowest + length - sizeof(T), value);  // The last may be an odd word.
        fill_doublewords(lowest, pattern, length / sizeof pattern);
    }

    /// Updates the registers after `done` rounds. `stopped` says that a comparison has ended the
    /// REP.
    void finish(u32 done, bool stopped) {
        const auto add = [this](Reg reg, u32 amount) {
            const u32 mask = size_mask(in_.address_size);
            state_.gpr[reg] = (state_.gpr[reg] & ~mask) | ((state_.gpr[reg] + amount) & mask);
        };
        add(Ecx, -done);
        add(Edi, done * step_);
        if (has_source_) add(Esi, done * step_);
        if (stopped || done == count_) state_.eip += in_.length;
        state_.interrupt_shadow = false;
    }

    CpuState& state_;
    const Instruction& in_;
    bool has_source_;
    std::ptrdiff_t step_;
    StringOperand source_;
    StringOperand destination_;
    u32 count_;
    u32 rounds_;
};

template <typename T>
bool run_at_width(Cpu& cpu, const Instruction& in) {
    BulkString<T> string(cpu, in);
    return in.op == Op::Movs || in.op == Op::Stos ? string.copy() : string.compare();
}

}  // namespace

bool run_in_bulk(Cpu& cpu, const Instruction& instruction) {
    if (instruction.op == Op::Lods) return false;
    switch (instruction.size) {
        case 1: return run_at_width<u8>(cpu, instruction);
        case 2: return run_at_width<u16>(cpu, instruction);
        default: return run_at_width<u32>(cpu, instruction);
    }
}

}  // namespace turbo86::jit
