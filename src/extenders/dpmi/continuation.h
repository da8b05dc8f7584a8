#pragma once

#include <array>
#include <variant>

#include "extenders/dpmi/descriptor.h"

namespace turbo86::dpmi {

/// What one register pair of a call points at.
struct PointerArgument {
    enum Extent : u8 {
        Unused,
        Fixed,       ///< `size` bytes.
        Counted,     ///< `size` bytes for each unit in CX.
        Text,        ///< Up to and including the byte `size`.
        LineBuffer,  ///< As for call 0Ah of DOS.
    };
    enum Access : u8 {
        Read,
        Written,
        Scanned,  ///< Read, and the register then points past the bytes that the call has used.
    };

    Seg segment = Ds;
    Reg offset = Edx;
    Extent extent = Unused;
    u16 size = 0;
    Access access = Read;
};

/// The data of a pointer argument, while a copy of it is in the client's private data.
struct StagedArgument {
    PointerArgument pointer;
    u32 linear = 0;  ///< Where the client has the data.
    u16 place = 0;   ///< The offset of the copy.
    u16 size = 0;
};

/// A result of a translated call that the client cannot use as real mode gives it.
struct TranslatedResult {
    enum Kind : u8 {
        None,
        Pointer,               ///< A pointer in `segment` and `offset`.
        PointerUnlessCarry,    ///< Such a pointer, if the carry flag is clear.
        PointerUnlessNoDrive,  ///< Such a pointer, if AL is not FFh.
        Psp,                   ///< The segment of a PSP in BX.
        SearchData,            ///< The private DTA, which is to be copied to the client's.
    };

    Kind kind = None;
    Seg segment = Ds;
    Reg offset = Ebx;
};

/// What the host still has to do when a call into the other mode returns. By then the caller's
/// registers are back in the CPU.
namespace then {

/// Nothing is left to do, as after an IRQ.
struct Resume {};
/// The caller gets the callee's general registers and arithmetic flags.
struct AdoptResults {};
/// 0300h-0302h store the registers of real mode in the client's structure.
struct StoreRegisters {
    u32 address;
};
/// A callback's procedure has returned, and ES:EDI holds the registers for real mode.
struct LeaveCallback {
    u32 offset_mask;
};
/// The data of a translated call is copied back to the client.
struct FinishTranslation {
    std::array<StagedArgument, 2> arguments;
    TranslatedResult result;
};
/// DOS has been given the private DTA, so the search itself can be made.
struct StartSearch {};
/// One buffer of a read or write has been moved, and more may follow.
struct ContinueTransfer {
    u32 done;  ///< The bytes that were moved before this buffer.
    u32 size;
};
/// The client's child has ended, or could not be started.
struct FinishExec {};
/// INT 33h's call 14h gives the client the handler that it had before.
struct GiveMouseHandler {
    Address previous;
};

}  // namespace then

using CallContinuation =
    std::variant<then::Resume, then::AdoptResults, then::StoreRegisters, then::LeaveCallback,
                 then::FinishTranslation, then::StartSearch, then::ContinueTransfer,
                 then::FinishExec, then::GiveMouseHandler>;

}  // namespace turbo86::dpmi
