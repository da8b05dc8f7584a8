#pragma once

#include <span>

#include "jit/plan.h"

namespace turbo86::jit {

/// Guest state that emitted code has not written down yet. It is written at the edges of blocks,
/// or applied from the site table when emitted code is left in between.
struct Deferred {
    i32 stack_steps = 0;  ///< Still to be added to the stack pointer.
    /// These flags are not what the host's say, but as in `flag_values`.
    FlagSet flags = 0;
    FlagSet flag_values = 0;
    /// What belongs in FpuPointers.
    u32 fpu_eip = 0;
    u16 fpu_opcode = 0;
    bool has_fpu_code = false;
    /// The address size of `fpu_data`, or 0. That is in terms of the host's registers as they are.
    u8 fpu_data_size = 0;
    MemoryOperand fpu_data;
    /// Those that Frame::x87_edge names belong there too, and are older.
    bool has_fpu_from_edge = false;
};

/// A point between two guest instructions at which the guest's state can be rebuilt. A site
/// covers the host code up to the next one.
struct Site {
    u32 host = 0;  ///< From the start of the unit.
    u32 eip = 0;
    u32 backing = 0;
    Deferred deferred;
    /// What has been counted for the block but lies at or after this site.
    u32 unrun_ticks = 0;
    u32 ticks_beyond = 0;  ///< See Block.
    u32 exit_stamp = 0;    ///< See Governor::note_exit.
    u16 unrun = 0;
    AccessForm form = AccessForm::Fast;
    /// It follows the previous site in its block and relies on no earlier probe, so emitted code
    /// can go on here after the interpreter has run the previous instruction.
    bool resumable = false;
    bool is_instruction = false;  ///< Rather than the start or the end of a block.
    bool in_shadow = false;       ///< CpuState::interrupt_shadow is Frame::shadow, not false.
    bool rewinds_string = false;  ///< ECX, ESI, EDI and the flags are as in Frame::string_start.
    bool keeps_context = false;   ///< Of its instruction.
    u8 traps = 0;
};

/// Why emitted code asks for help.
enum class Request : u8 {
    Interpret,  ///< Run `instruction`.
    Step,       ///< Fetch the instruction, and run it.
    Repeat,     ///< Run `instruction`, a long repeated string instruction.
    Port,       ///< Run `instruction`, an IN or OUT that is allowed. Nothing is deferred.
    Budget,     ///< The block does not fit under the tick limit.
};

struct Unit;

struct HelpCall {
    Request request = Request::Interpret;
    u32 site = 0;
    Instruction instruction;
    Unit* unit = nullptr;
};

/// A direct jump or call that leaves a unit. Both offsets are from the start of the unit.
struct Exit {
    Context context;
    u32 eip = 0;
    bool falls_through = false;  ///< The guest has no jump here, so joining the units saves one.
    u32 jump_end = 0;            ///< Its 32-bit distance ends here.
    u32 unlinked = 0;            ///< Where it goes while the target has no translation.
    Unit* unit = nullptr;
    Exit* next_link = nullptr;  ///< See Target::first_link.
};

/// A place at which a unit can be entered with the state that holds between units.
struct Entrance {
    u32 eip = 0;
    u32 host = 0;
};

struct BlockRecord {
    u32 eip = 0;
    u32 size = 0;
    i64 executions = 0;  ///< Emitted code counts them only for a profile.
};

struct Space;

/// A translation: basic blocks that reach one another, in one context.
struct Unit {
    Space* space = nullptr;
    const u8* code = nullptr;
    u32 size = 0;
    u32 head = 0;  ///< The EIP that it was made for.
    u32 head_backing = 0;
    u32 step_count = 0;
    RegisterSet wide = 0;
    bool alive = true;
    bool uses_fpu = false;
    u8 traps = 0;
    std::span<Site> sites;  ///< By host address.
    std::span<u32> roots;
    std::span<Entrance> entrances;
    /// Those that follow a host CALL, where the host predicts that a return will go.
    std::span<Entrance> landings;
    std::span<Exit> exits;
    std::span<Deferred> x87_edges;  ///< What each edge into a Block::x87_lead_in leaves deferred.
    std::span<BlockRecord> blocks;
    std::span<CodeSource> sources;
    std::span<ByteRange> bytes;
    // For a profile only.
    std::span<u8> guest_code;
    std::span<i64> corrections;  ///< One for each site. See Reporter::correct.
};

}  // namespace turbo86::jit
