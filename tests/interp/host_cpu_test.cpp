// Runs random instructions on the interpreter and on the host, and compares what the manuals
// define. The host runs them in 64-bit mode, so they are those whose bytes mean the same there.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <csetjmp>
#include <csignal>
#include <random>
#include <set>

#include "cpu/op_traits.h"
#include "tests/interp/bench.h"

namespace turbo86::test {
namespace {

constexpr u32 kScratchBytes = 64;

struct HostCase {
    std::array<u32, 8> gpr;
    u64 flags;
    std::array<u8, kScratchBytes> scratch;
};

thread_local sigjmp_buf after_divide_error;

class HostCpu {
public:
    HostCpu() {
        store_.map_at(runnable_.data(), kPageSize, 0, Protection::ReadExecute);
        protect(data_.data(), kPageSize, Protection::ReadWrite);
        struct sigaction action {};
        action.sa_handler = [](int) { siglongjmp(after_divide_error, 1); };
        action.sa_flags = SA_NODEFER;
        sigaction(SIGFPE, &action, &previous_);
    }
    HostCpu(const HostCpu&) = delete;
    HostCpu& operator=(const HostCpu&) = delete;
    ~HostCpu() { sigaction(SIGFPE, &previous_, nullptr); }

    /// The scratch memory lies below 2 GiB, so that EBX can hold its address.
    u32 scratch_address() const { return reinterpret_cast<std::uintptr_t>(data_.data()); }

    /// Runs an instruction on the host. Returns false after a divide error.
    bool run(std::span<const u8> instruction, HostCase& it) {
        std::vector<u8> code = enter_;
        move_registers(code, 0x8B);
        code.insert(code.end(), instruction.begin(), instruction.end());
        move_registers(code, 0x89);
        code.insert(code.end(), leave_.begin(), leave_.end());
        std::ranges::copy(code, writable_.data());
        std::ranges::copy(it.scratch, data_.data());
        if (sigsetjmp(after_divide_error, 0) != 0) return false;
        reinterpret_cast<void (*)(HostCase*)>(runnable_.data())(&it);
        std::copy_n(data_.data(), kScratchBytes, it.scratch.begin());
        return true;
    }

private:
    /// Appends a MOV between each register but ESP and its slot at R8.
    static void move_registers(std::vector<u8>& code, u8 opcode) {
        for (u8 reg = Eax; reg <= Edi; ++reg) {
            if (reg != Esp)
                code.insert(code.end(), {0x41, opcode, u8(0x40 | reg << 3), u8(4 * reg)});
        }
    }

    // push rbx; push rbp; mov r8, rdi; push [r8 + 32]; popf
    const std::vector<u8> enter_ = hex("53 55 49 89 F8 41 FF 70 20 9D");
    // pushf; pop [r8 + 32]; pop rbp; pop rbx; ret
    const std::vector<u8> leave_ = hex("9C 41 8F 40 20 5D 5B C3");
    SharedMemory store_{"host code", kPageSize};
    Mapping writable_ = store_.map();
    Mapping runnable_ = Mapping::reserved(kPageSize);
    Mapping data_ = Mapping::reserved_low(kPageSize);
    struct sigaction previous_ {};
};

bool is_bit_test(Op op) { return group_of(op) == OpGroup::BitTest; }

bool means_the_same_on_the_host(const Instruction& in) {
    const Op op = in.op;
    using enum OpGroup;
    const std::set computing{Binary,  Unary,   Rotate,  Shift, DoubleShift, Multiply,       Divide,
                             Convert, BitTest, BitScan, Move,  Exchange,    ArithmeticFlags};
    const bool computes = computing.contains(group_of(op));
    const bool was_reassigned = (in.opcode >= 0x40 && in.opcode <= 0x4F) || in.opcode == 0x82 ||
                                (in.opcode >= 0xA0 && in.opcode <= 0xA3);
    const auto is_esp = [](Operand it) { return it.is_register() && it.full_register() == Esp; };
    const bool has_memory = in.dst.is_memory() || in.src.is_memory();
    const bool in_scratch = in.memory.base == Ebx && in.memory.index == NoReg &&
                            in.memory.displacement == kScratchBytes / 2 && in.address_size == 4 &&
                            in.memory.segment == Ds;
    return computes && !was_reassigned && !is_esp(in.dst) && !is_esp(in.src) &&
           in.repeat == Repeat::None && (!has_memory || in_scratch) &&
           (op != Op::Bswap || in.size == 4);
}

unsigned shift_count(const Instruction& in, const HostCase& before) {
    const Operand& count = group_of(in.op) == OpGroup::DoubleShift ? in.third : in.src;
    return (count.is_immediate() ? in.immediate : before.gpr[Ecx]) & 31;
}

u32 undefined_flags(const Instruction& in, const HostCase& before) {
    using namespace flag;
    const Op op = in.op;
    if (op == Op::And || op == Op::Or || op == Op::Xor || op == Op::Test) return kAdjust;
    if (op == Op::Div || op == Op::Idiv) return kArithmetic;
    if (group_of(op) == OpGroup::Multiply) return kArithmetic & ~(kCarry | kOverflow);
    if (is_bit_test(op)) return kArithmetic & ~(kCarry | kZero);
    if (op == Op::Bsf || op == Op::Bsr) return kArithmetic & ~kZero;
    const unsigned count = shift_count(in, before);
    if ((!is_shift(op) && group_of(op) != OpGroup::DoubleShift) || count == 0) return 0;
    const bool loses_carry = (op == Op::Shl || op == Op::Shr) && count >= 8U * in.size;
    return (count > 1 ? kOverflow : 0) | (group_of(op) != OpGroup::Rotate ? kAdjust : 0) |
           (loses_carry ? kCarry : 0);
}

class HostCpuTest : public testing::Test {
protected:
    /// Returns a random operand. Half of them lie at the edges where flags change.
    u32 random_value() {
        constexpr std::array<u32, 8> kEdges{0,      0x10,    0x80,       0x100,
                                            0x8000, 0x10000, 0x80000000, 0xFFFF8000};
        return random() % 2 == 0 ? random() : kEdges[random() % kEdges.size()] + random() % 3 - 1;
    }

    std::vector<u8> random_bytes() {
        constexpr u8 kAtEbxPlusByte = 0x43;
        std::vector<u8> bytes;
        if (random() % 2 == 0) bytes.push_back(0x66);
        constexpr std::array<u8, 8> kGroups{0xC0, 0xC1, 0xD1, 0xD2, 0xD3, 0xF6, 0xF7, 0x83};
        const unsigned kind = random() % 4;
        if (kind < 2) bytes.push_back(0x0F);
        bytes.push_back(kind == 2 ? kGroups[random() % kGroups.size()] : random());
        if (random() % 2 == 0) {
            bytes.push_back(0xC0 | random());
        } else {
            bytes.insert(bytes.end(), {u8(kAtEbxPlusByte | (random() & 0x38)), kScratchBytes / 2});
        }
        const u32 immediate = random_value();
        for (unsigned i = 0; i < 4; ++i) bytes.push_back(immediate >> 8 * i);
        return bytes;
    }

    HostCase random_case(const Instruction& in) {
        HostCase it{{}, (random() & flag::kArithmetic) | flag::kAlwaysSet, {}};
        for (u32& value : it.gpr) value = random_value();
        for (u32 at = 0; at < kScratchBytes; at += 4)
            store_unaligned(&it.scratch[at], random_value());
        if (is_bit_test(in.op) && in.src.is_register()) it.gpr[in.src.index] = random() % 400 - 200;
        if (in.op == Op::Cmpxchg8b && random() % 2 == 0) {
            it.gpr[Eax] = load_unaligned<u32>(&it.scratch[kScratchBytes / 2]);
            it.gpr[Edx] = load_unaligned<u32>(&it.scratch[kScratchBytes / 2 + 4]);
        }
        if (in.dst.is_memory() || in.src.is_memory()) it.gpr[Ebx] = host.scratch_address();
        return it;
    }

    bool interpret(std::span<const u8> bytes, HostCase& it) {
        bench.restart();
        bench.state.segment[Cs].attributes |= attribute::kBig;
        bench.state.segment[Ds] = {.base = Bench::kData - host.scratch_address(), .limit = ~0U};
        bench.state.gpr = it.gpr;
        bench.state.eflags = it.flags;
        bench.bus.memory.write(Bench::kData, it.scratch);
        bench.put_code(bytes);
        bench.interpreter.step();
        it.gpr = bench.state.gpr;
        it.flags = bench.state.eflags;
        bench.bus.memory.read(Bench::kData, it.scratch);
        return bench.exception() < 0;
    }

    std::mt19937 random{86};
    HostCpu host;
    Bench bench{Model::Pentium};
};

TEST_F(HostCpuTest, TheInterpreterGivesTheHostsDefinedResults) {
    unsigned divide_errors = 0;
    for (unsigned done = 0; done < 60'000;) {
        std::vector<u8> bytes = random_bytes();
        const Instruction in = bench.cpu.decoder.decode(bytes, true).value_or(Instruction{});
        if (!means_the_same_on_the_host(in) || bytes[0] == 0xF3 || bytes[1] == 0xF3) continue;
        bytes.resize(in.length);
        const HostCase before = random_case(in);
        const bool overshifts =
            (in.op == Op::Shld || in.op == Op::Shrd) && shift_count(in, before) > 8U * in.size;
        const bool leaves_scratch =
            is_bit_test(in.op) && in.src.is_register() && in.src.index == Ebx;
        if (overshifts || leaves_scratch) continue;
        ++done;

        HostCase ours = before;
        HostCase theirs = before;
        const bool completed = host.run(bytes, theirs);
        const auto which = [&] {
            return fmt::format("case {}: {:02X} {:02X}", done, in.opcode, in.modrm);
        };
        ASSERT_EQ(interpret(bytes, ours), completed) << which();
        divide_errors += completed ? 0 : 1;
        if (!completed) continue;
        const u32 defined = flag::kArithmetic & ~undefined_flags(in, before);
        ASSERT_EQ(ours.gpr, theirs.gpr) << which();
        ASSERT_EQ(ours.flags & defined, theirs.flags & defined) << which();
        ASSERT_EQ(ours.scratch, theirs.scratch) << which();
    }
    EXPECT_GT(divide_errors, 100U);
}

}  // namespace
}  // namespace turbo86::test
