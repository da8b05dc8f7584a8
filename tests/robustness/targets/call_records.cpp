#include "tests/robustness/targets/call_records.h"

#include <array>

#include "services/opcodes.h"

namespace turbo86::robustness {
namespace {

// These agree with guests/calls.asm.
constexpr unsigned kNameCount = 32;
constexpr unsigned kNameBytes = 32;
constexpr u16 kBlockOffset = kNameCount * kNameBytes;
constexpr u8 kXmsVector = 0xF1;

struct CallRecord {
    std::array<u8, 2> instruction{};
    u16 unused = 0;
    u32 eax = 0, ebx = 0, ecx = 0, edx = 0, esi = 0, edi = 0, ebp = 0;
    u16 ds = 0, es = 0;  ///< 0 stands for the segment with the names and the block.
    std::array<u16, 26> block{};
};

/// A range of functions behind an interrupt. AL is a small number, unless the row gives its range.
struct Functions {
    u8 vector;
    u8 first_ah;
    u8 ah_count;
    u8 first_al = 0;
    u8 al_count = 0;
};

// The service of most calls in a case is one of these rows.
constexpr Functions kFunctions[] = {
    {0x10, 0x00, 0x1D},
    {0x10, 0x10, 3, 0x00, 0x38},
    {0x10, 0x4F, 1, 0x00, 0x16},
    {0x11, 0x00, 1},
    {0x12, 0x00, 1},
    {0x13, 0x00, 0x4A},
    {0x14, 0x00, 6},
    {0x15, 0x00, 0xFF},
    {0x15, 0x83, 7},
    {0x16, 0x00, 0x13},
    {0x17, 0x00, 3},
    {0x1A, 0x00, 0x0C},
    {0x21, 0x01, 0x72},
    {0x21, 0x01, 0x72},
    {0x21, 0x0F, 0x1B},  // FCBs
    {0x21, 0x39, 0x0F},  // Files
    {0x21, 0x39, 0x0F},
    {0x21, 0x44, 1, 0x00, 0x12},
    {0x21, 0x48, 4},
    {0x21, 0x4E, 0x1F},
    {0x21, 0x65, 1, 0x00, 0x24},
    {0x21, 0x71, 1, 0x39, 0x34},
    {0x21, 0x71, 1, 0xA0, 0x0B},
    {0x2E, 0x00, 1},
    {0x2F, 0x10, 7, 0x00, 0x8B},
    {0x2F, 0x43, 8, 0x00, 0x11},
    {0x33, 0x00, 1, 0x00, 0x35},
    {0x67, 0x40, 0x1F},
    {0x67, 0x43, 0x16},
    {kXmsVector, 0x00, 0x14},
    {kXmsVector, 0x88, 8},
};

constexpr Functions kDpmiFunctions[] = {
    {0x31, 0x00, 0x0F, 0x00, 0x14}, {0x31, 0x00, 0x0F},          {0x31, 0x00, 1, 0x00, 0x10},
    {0x31, 0x01, 3, 0x00, 7},       {0x31, 0x05, 1, 0x00, 0x0C},
};

struct PortRange {
    u16 first;
    u16 count;
};

constexpr PortRange kPortRanges[] = {
    {0x0000, 0xFFFF}, {0x000, 0x400}, {0x000, 0x10}, {0x020, 2},    {0x040, 4}, {0x060, 5},
    {0x070, 2},       {0x080, 0x22},  {0x0C0, 0x40}, {0x220, 0x10}, {0x22C, 1}, {0x388, 4},
    {0x3B0, 0x30},    {0x3C0, 0x10},  {0x3D4, 2},    {0x3F8, 8},
};

/// Returns a register value that usually could be a handle, a count, a selector or a useful
/// pointer.
u32 plausible(Choices& choices) {
    switch (choices.below(12)) {
        case 0: return choices.dword();
        case 1: return choices.word();
        case 2: return choices.byte();
        case 3: return ~choices.below(3);
        case 4: return choices.below(48) * 8 + 7;
        case 5: return kBlockOffset;
        case 6:
        case 7:
        case 8: return choices.below(kNameCount) * kNameBytes;
        case 9: return 0;
        default: return choices.below(9);
    }
}

void aim_at_service(Choices& choices, const Functions& functions, CallRecord& record) {
    record.instruction = {op::kInt, choices.once_in(128) ? choices.byte() : functions.vector};
    if (choices.once_in(32)) return;
    const u8 ah = functions.first_ah + choices.below(functions.ah_count);
    const u8 al = functions.al_count != 0 ? functions.first_al + choices.below(functions.al_count)
                  : choices.once_in(4)    ? choices.byte()
                                          : choices.below(8);
    record.eax = ah << 8 | al;
}

void aim_at_port(Choices& choices, const PortRange& ports, CallRecord& record) {
    using PortInstruction = std::array<u8, 2>;
    constexpr PortInstruction kAccesses[] = {
        {0x90, 0xEE}, {0x90, 0xEE}, {0x90, 0xEE}, {0x90, 0xEF},  // out dx, al or ax
        {0x90, 0xEF}, {0x66, 0xEF}, {0x90, 0xEC}, {0x66, 0xED},  // out dx, eax; in
        {0xF3, 0x6E}, {0xF3, 0x6D},                              // rep outsb; rep insw
    };
    record.instruction = choices.among(kAccesses);
    record.edx = ports.first + choices.below(ports.count);
    record.eax = choices.word() & choices.one_of({0xFFFF, 0xFF1F});
    record.ecx = choices.below(32);
}

}  // namespace

std::string call_records(Choices& choices, bool is_dpmi_client) {
    constexpr std::size_t kMaxBytes = 48 * kKiB;
    const auto any_functions = [&] {
        return is_dpmi_client && choices.once_in(2) ? choices.among(kDpmiFunctions)
                                                    : choices.among(kFunctions);
    };
    const bool favours_ports = choices.once_in(4);
    const Functions favourite = any_functions();
    const PortRange favourite_ports = choices.among(kPortRanges);

    std::string records;
    CallRecord record;
    while (!choices.rest().empty() && records.size() < kMaxBytes) {
        for (u32* value : {&record.eax, &record.ebx, &record.ecx, &record.edx, &record.esi,
                           &record.edi, &record.ebp}) {
            *value = plausible(choices);
        }
        if (choices.once_in(3)) record.esi = record.edi = kBlockOffset;
        for (u16* segment : {&record.ds, &record.es}) {
            *segment = choices.once_in(32) ? plausible(choices) : 0;
        }
        for (unsigned count = choices.below(4); count > 0; --count) {
            record.block[choices.below(record.block.size())] = plausible(choices);
        }
        const bool is_favourite = !choices.once_in(3);
        if (is_favourite ? favours_ports : choices.once_in(8)) {
            aim_at_port(choices, is_favourite ? favourite_ports : choices.among(kPortRanges),
                        record);
        } else {
            aim_at_service(choices, is_favourite ? favourite : any_functions(), record);
        }
        records.append(reinterpret_cast<const char*>(&record), sizeof record);
    }
    return records.append(sizeof record, '\0');
}

}  // namespace turbo86::robustness
