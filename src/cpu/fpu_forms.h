#pragma once

#include <array>

#include "cpu/model.h"

namespace turbo86 {

/// The coprocessor of a model's day. From the 387 on they look alike to programs.
enum class Coprocessor : u8 { I8087, I287, I387 };

constexpr Coprocessor coprocessor_of(Model model) {
    if (model <= Model::I186) return Coprocessor::I8087;
    return model == Model::I286 ? Coprocessor::I287 : Coprocessor::I387;
}

// clang-format off
/// The kinds of x87 instruction that need telling apart.
enum class FpuOp : u8 {
    Invalid,      ///< This coprocessor lacks it.
    Compute,      ///< All that is not named below.
    Compare,      ///< FCOM, FICOM, FTST and those that also pop.
    // From here on they are control instructions.
    LoadControl, LoadEnvironment, Restore,
    // From here on they do not wait.
    StoreControl, StoreStatus, StatusToAx, StoreEnvironment, Save, Initialize, ClearExceptions,
    EnableInterrupts, DisableInterrupts,  // Of the 8087.
    Ignored,      ///< FSETPM, and the two above on later chips.
};
// clang-format on

/// What one opcode and ModRM byte mean.
struct FpuForm {
    FpuOp op = FpuOp::Invalid;
    u8 memory_size = 0;  ///< In bytes; 0 for a register form.
    bool writes_memory = false;
    /// The host's instruction with the same opcode and ModRM (but for the address) does all that
    /// this one does, apart from FpuPointers. It changes no flag and no general register, except
    /// that StatusToAx writes AX. This holds if there is a coprocessor, CR0.EM and TS are clear,
    /// and the host does not trap: it does exactly when the guest has an exception to report.
    bool is_native = false;

    constexpr bool is_valid() const { return op != FpuOp::Invalid; }
    constexpr bool reads_memory() const { return memory_size != 0 && !writes_memory; }
    /// It does not record itself in FpuPointers.
    constexpr bool is_control() const { return op >= FpuOp::LoadControl; }
    /// It first reports an exception that is pending.
    constexpr bool waits() const { return op < FpuOp::StoreControl; }
};

constexpr unsigned fpu_environment_size(unsigned operand_size) { return 7 * operand_size; }
constexpr unsigned kFpuStackBytes = 80;

namespace fpu_forms_detail {

constexpr FpuForm load(u8 size, FpuOp op = FpuOp::Compute) { return {op, size, false}; }
constexpr FpuForm store(u8 size, FpuOp op = FpuOp::Compute) { return {op, size, true}; }

constexpr FpuForm memory_form(unsigned escape, unsigned reg, unsigned operand_size) {
    constexpr std::array<u8, 4> kUsualSize{4, 4, 8, 2};  // real, integer, real, integer
    const u8 size = kUsualSize[escape / 2];
    if (escape % 2 == 0) return load(size, reg == 2 || reg == 3 ? FpuOp::Compare : FpuOp::Compute);
    if (reg == 0) return load(size);
    if (reg == 2 || reg == 3) return store(size);

    const u8 environment = fpu_environment_size(operand_size);
    switch (escape << 4 | reg) {
        case 0x14: return load(environment, FpuOp::LoadEnvironment);
        case 0x15: return load(2, FpuOp::LoadControl);
        case 0x16: return store(environment, FpuOp::StoreEnvironment);
        case 0x17: return store(2, FpuOp::StoreControl);
        case 0x54: return load(environment + kFpuStackBytes, FpuOp::Restore);
        case 0x56: return store(environment + kFpuStackBytes, FpuOp::Save);
        case 0x57: return store(2, FpuOp::StoreStatus);
        case 0x35:                    // FLD of 80 bits
        case 0x74: return load(10);   // FBLD
        case 0x37:                    // FSTP of 80 bits
        case 0x76: return store(10);  // FBSTP
        case 0x75: return load(8);    // FILD
        case 0x77: return store(8);   // FISTP
        default: return {};
    }
}

/// For each of D8-DF, a bit for each ModRM from C0 on that computes or compares. The aliases that
/// Intel did not document are among them.
using RegisterForms = std::array<u64, 8>;
constexpr RegisterForms kOf8087{0xFFFF'FFFF'FFFF'FFFF, 0x37DF'7F33'FF01'FFFF, 0x0000'0000'0000'0000,
                                0x0000'0000'0000'0000, 0xFFFF'FFFF'FFFF'FFFF, 0x0000'0000'FFFF'FFFF,
                                0xFFFF'FFFF'02FF'FFFF, 0x0000'0000'FFFF'FFFF};
/// FPREM1, FSINCOS, FSIN and FCOS; FUCOMPP; FUCOM and FUCOMP.
constexpr RegisterForms kAddedBy387{
    0, 0xC820'0000'0000'0000, 0x0000'0200'0000'0000, 0, 0, 0x0000'FFFF'0000'0000, 0, 0};
constexpr RegisterForms kCompares{0xFFFF'0000, 0x10'0000'0000, 0, 0, 0xFFFF'0000,
                                  0,           0x02FF'0000,    0};

constexpr FpuOp register_op(Coprocessor chip, unsigned escape, u8 modrm) {
    const auto is_among = [&](const RegisterForms& forms) {
        return (forms[escape] >> (modrm & 0x3F) & 1) != 0;
    };
    if (is_among(kCompares)) return FpuOp::Compare;
    if (is_among(kOf8087)) return FpuOp::Compute;
    if (is_among(kAddedBy387) && chip == Coprocessor::I387) return FpuOp::Compute;

    const bool is_8087 = chip == Coprocessor::I8087;
    switch (escape << 8 | modrm) {
        case 0x3E0: return is_8087 ? FpuOp::EnableInterrupts : FpuOp::Ignored;
        case 0x3E1: return is_8087 ? FpuOp::DisableInterrupts : FpuOp::Ignored;
        case 0x3E2: return FpuOp::ClearExceptions;
        case 0x3E3: return FpuOp::Initialize;
        case 0x3E4: return is_8087 ? FpuOp::Invalid : FpuOp::Ignored;
        case 0x7E0: return is_8087 ? FpuOp::Invalid : FpuOp::StatusToAx;
        default: return FpuOp::Invalid;
    }
}

constexpr bool is_native(Coprocessor chip, FpuOp op) {
    switch (op) {
        case FpuOp::Compute:
        case FpuOp::StoreStatus:
        case FpuOp::StatusToAx: return true;
        case FpuOp::Compare: return chip == Coprocessor::I387;  // Projective infinity.
        case FpuOp::LoadControl:
        case FpuOp::StoreControl: return chip != Coprocessor::I8087;  // Its interrupt mask.
        default: return false;
    }
}

}  // namespace fpu_forms_detail

/// `opcode` is D8-DF. `operand_size`, 2 or 4, matters only to the size of an environment.
constexpr FpuForm fpu_form(Model model, u8 opcode, u8 modrm, unsigned operand_size) {
    namespace detail = fpu_forms_detail;
    const Coprocessor chip = coprocessor_of(model);
    const unsigned escape = opcode & 7;
    FpuForm form = modrm < 0xC0 ? detail::memory_form(escape, modrm >> 3 & 7, operand_size)
                                : FpuForm{detail::register_op(chip, escape, modrm)};
    form.is_native = detail::is_native(chip, form.op);
    return form;
}

/// As FpuPointers holds it.
constexpr u16 fpu_opcode(u8 opcode, u8 modrm) { return (opcode & 7) << 8 | modrm; }

}  // namespace turbo86
