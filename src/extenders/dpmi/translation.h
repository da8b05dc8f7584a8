#pragma once

#include <span>

#include "extenders/dpmi/client.h"
#include "extenders/dpmi/client_cpu.h"
#include "extenders/dpmi/continuation.h"
#include "extenders/dpmi/tables.h"
#include "extenders/dpmi/vectors.h"
#include "services/guest.h"

namespace turbo86::dpmi {

/// The calls whose AX, under `mask`, is `ax`.
struct CallTranslation {
    u16 ax;
    u16 mask;
    PointerArgument first;
    PointerArgument second = {};
};

constexpr u16 kByAh = 0xFF00;
constexpr u16 kByAx = 0xFFFF;

/// The row of `table` for the call `ax`, or null.
const CallTranslation* find_translation(u16 ax, std::span<const CallTranslation> table);

/// The part of the DTA that a search uses.
constexpr u16 kSearchBytes = 43;

/// Copies at most private_data::kBufferBytes between linear addresses.
void copy_within_guest(Guest& guest, u32 to, u32 from, u32 size);

/// Lets a client call DOS, the BIOS and the mouse driver with selectors, as Windows does. What a
/// call points at is copied to the client's private data and back.
class CallTranslator {
public:
    CallTranslator(Guest& guest, Clients& clients, DescriptorTables& tables, ClientCpu& cpu,
                   InterruptVectors& vectors)
        : guest_(guest), clients_(clients), tables_(tables), cpu_(cpu), vectors_(vectors) {}

    /// Makes the call in real mode, with copies of what its arguments point at.
    void translate(u8 vector, const CallTranslation& translation, TranslatedResult result = {});
    void finish_translation(const then::FinishTranslation& step, const ModeRegisters& result);

private:
    u32 extent_of(const PointerArgument& pointer, u32 linear, u32 room);
    StagedArgument stage(ModeRegisters& real, const PointerArgument& pointer, u16 place, u32 room);
    void unstage(const StagedArgument& staged, const ModeRegisters& before);
    void give_pointer(const ModeRegisters& result, Seg segment, Reg offset);
    void give_result(TranslatedResult wanted, const ModeRegisters& result);

    Guest& guest_;
    Clients& clients_;
    DescriptorTables& tables_;
    ClientCpu& cpu_;
    InterruptVectors& vectors_;
};

}  // namespace turbo86::dpmi
