// INT 11h, 12h and 15h.

#include <algorithm>

#include "bios/context.h"
#include "services/opcodes.h"

namespace turbo86::bios {
namespace {

void succeed(BiosContext& bios) {
    bios.guest.ah() = 0;
    bios.set_carry(false);
}

/// Answers "not supported". Programs probe INT 15h for all manner of machines, so the user is not
/// told.
void refuse(BiosContext& bios) {
    bios.guest.ah() = 0x86;
    bios.set_carry(true);
}

void control_a20(BiosContext& bios) {
    enum : u8 { Disable, Enable, GetState, GetMethods };
    constexpr u16 kByKeyboardAndPort92 = 3;
    const u8 function = bios.guest.al();
    if (function > GetMethods) return refuse(bios);
    if (function == Disable || function == Enable) bios.bus.memory.set_a20(function == Enable);
    if (function == GetState) bios.guest.al() = bios.bus.memory.a20() ? 1 : 0;
    if (function == GetMethods) bios.guest.bx() = kByKeyboardAndPort92;
    succeed(bios);
}

void accept_scan_code(BiosContext& bios) { bios.set_carry(true); }

/// Serves as much of APM 1.2 as a system needs to idle and to switch off.
void manage_power(BiosContext& bios) {
    enum : u8 {
        Check,
        Connect,
        Disconnect = 4,
        CpuIdle,
        CpuBusy,
        SetState,
        Enable,
        GetEvent = 0x0B,
        Version = 0x0E,
        Engage
    };
    constexpr u16 kVersion = 0x0102;
    constexpr u16 kOff = 3;
    Guest& guest = bios.guest;
    bios.set_carry(false);
    switch (guest.al()) {
        case Check:
            guest.ax() = kVersion;
            guest.bx() = 'P' << 8 | 'M';
            guest.cx() = 0;
            break;
        case Version: guest.ax() = std::min<u16>(guest.cx(), kVersion); break;
        case CpuIdle: bios.result = ServiceResult::Idle; break;
        case SetState:
            if (guest.cx() != kOff) break;
            guest.al() = 0;
            bios.result = ServiceResult::Exit;
            break;
        case GetEvent:
            guest.ah() = 0x80;  // No event is pending.
            bios.set_carry(true);
            break;
        case Connect:
        case Disconnect:
        case CpuBusy:
        case Enable:
        case Engage: break;
        default: refuse(bios); break;
    }
}

/// Starts the wait of function 83h or 86h. Returns false if another wait is under way.
bool start_wait(BiosContext& bios, FarPointer flag_address) {
    bios.set_carry(bios.wait_timer.is_set());
    if (bios.wait_timer.is_set()) return false;
    const u64 microseconds = u64{bios.guest.cx()} << 16 | bios.guest.dx();
    begin_wait(bios, bios.bus.scheduler.now() + microseconds * kMicrosecond, flag_address);
    return true;
}

void set_flag_later(BiosContext& bios) {
    if (bios.guest.al() == 0) {
        start_wait(bios, bios.guest.far(Es, bios.guest.bx()));
        return;
    }
    bios.wait_timer.cancel();
    bios.data.set(bda::kWaitActive, 0);
    bios.set_carry(false);
}

void wait_microseconds(BiosContext& bios) {
    if (start_wait(bios, {bda::kWaitActive.offset, bda::kSegment})) {
        bios.guest.jump(bios.entries.wait_for_event);
    }
}

void keep_waiting(BiosContext& bios) {
    if (bios.wait_timer.is_set()) bios.result = ServiceResult::Wait;
}

void read_joystick(BiosContext& bios) {
    constexpr u8 kNoButtonPressed = 0xF0;
    Guest& guest = bios.guest;
    if (guest.dx() > 1) return refuse(bios);
    if (guest.dx() == 0) {
        guest.ax() = kNoButtonPressed;
    } else {
        guest.ax() = guest.bx() = guest.cx() = guest.dx() = 0;
    }
    bios.set_carry(false);
}

struct GdtEntry {
    u16 limit;
    u16 base_low;
    u8 base_middle;
    u8 access;
    u8 flags;
    u8 base_high;

    u32 base() const { return base_low | base_middle << 16 | u32{base_high} << 24; }
};

u32 descriptor_address(Guest& guest, u16 selector) {
    return guest.linear(Es, guest.si() + selector);
}

void copy_extended_memory(BiosContext& bios) {
    constexpr u16 kSource = 0x10;
    constexpr u16 kTarget = 0x18;
    if (!bios.is_at()) return refuse(bios);
    Guest& guest = bios.guest;
    PhysicalMemory& memory = bios.bus.memory;
    const u32 from = guest.read<GdtEntry>(descriptor_address(guest, kSource)).base();
    const u32 to = guest.read<GdtEntry>(descriptor_address(guest, kTarget)).base();
    std::vector<u8> bytes(2 * guest.cx());

    // RAM above 1 MiB is the backing store at the same offset, which spares two changes of A20.
    const auto is_extended = [&](u32 address) {
        return address >= kMiB && u64{address} + bytes.size() <= memory.ram_bytes();
    };
    const auto is_reachable = [&](u32 address) {
        return is_extended(address) || address + u64{bytes.size()} <= kMiB;
    };
    const bool a20 = memory.a20();
    if (!is_reachable(from) || !is_reachable(to)) memory.set_a20(true);
    if (is_extended(from)) {
        std::copy_n(memory.backing() + from, bytes.size(), bytes.begin());
    } else {
        memory.read(from, bytes);
    }
    if (is_extended(to)) {
        memory.write_backing(to, bytes);
    } else {
        memory.write(to, bytes);
    }
    memory.set_a20(a20);
    guest.set_returned_flag(flag::kZero, true);
    succeed(bios);
}

void get_extended_size(BiosContext& bios) {
    if (!bios.is_at()) return refuse(bios);
    bios.guest.ax() = std::min(bios.extended_bytes(), 63 * kMiB) / kKiB;
    bios.set_carry(false);
}

constexpr u8 kBiosCodeSelector = 0x38;

void enter_protected_mode(BiosContext& bios) {
    constexpr u8 kReadableCode = 0x9B;
    Guest& guest = bios.guest;
    if (!bios.is_at() || !guest.state().is_real_mode()) return refuse(bios);
    bios.bus.memory.set_a20(true);
    set_up_interrupt_controllers(bios, guest.bh(), guest.bl(), 0xFFFF);
    guest.write<GdtEntry>(descriptor_address(guest, kBiosCodeSelector),
                          {0xFFFF, 0, ServiceRom::kStart >> 16, kReadableCode, 0, 0});
    guest.jump(bios.entries.enter_protected_mode);
}

FarPointer add_protected_mode_switch(ServiceRom& rom) {
    const FarPointer start = rom.add_code({
        0x26, 0x0F, 0x01, 0x54, 0x08,  // lgdt [es:si + 08h]
        0x26, 0x0F, 0x01, 0x5C, 0x10,  // lidt [es:si + 10h]
        0x0F, 0x01, 0xE0,              // smsw ax
        0x0C, 0x01,                    // or al, 1
        0x0F, 0x01, 0xF0,              // lmsw ax
    });
    const u16 next = rom.here().offset + 5;
    rom.add_code(
        {op::kJmpFar, static_cast<u8>(next), static_cast<u8>(next >> 8), kBiosCodeSelector, 0});
    rom.add_code({
        0xB8, 0x18, 0x00, 0x8E, 0xD8,  // DS = 18h
        0xB0, 0x20, 0x8E, 0xC0,        // ES = 20h
        0xB0, 0x28, 0x8E, 0xD0,        // SS = 28h
        0x58, 0x83, 0xC4, 0x04,        // pop ax; add sp, 4: only IP is left of the frame
        0x6A, 0x30, 0x50,              // push 30h; push ax
        0x31, 0xC0, 0xCB,              // xor ax, ax; retf
    });
    return start;
}

void get_system_description(BiosContext& bios) {
    bios.guest.set_segment(Es, kSystemDescription.segment);
    bios.guest.bx() = kSystemDescription.offset;
    succeed(bios);
}

void get_memory_sizes(BiosContext& bios) {
    const u32 below_16_mib = std::min(bios.extended_bytes(), 15 * kMiB);
    bios.guest.ax() = bios.guest.cx() = below_16_mib / kKiB;
    bios.guest.bx() = bios.guest.dx() = (bios.extended_bytes() - below_16_mib) / (64 * kKiB);
    bios.set_carry(false);
}

void get_memory_map(BiosContext& bios) {
    constexpr u32 kSignature = 0x534D4150;  // "SMAP"
    enum Type : u32 { Usable = 1, Reserved };
    struct Range {
        u32 base, base_high, size, size_high;
        Type type;
    };
    std::vector<Range> ranges{{0, 0, 640 * kKiB, 0, Usable},
                              {ServiceRom::kStart, 0, ServiceRom::kSize, 0, Reserved}};
    if (bios.extended_bytes() != 0) ranges.push_back({kMiB, 0, bios.extended_bytes(), 0, Usable});
    ranges.push_back({0U - ServiceRom::kSize, 0, ServiceRom::kSize, 0, Reserved});

    Guest& guest = bios.guest;
    const u32 index = guest.reg(Ebx);
    if (guest.reg(Edx) != kSignature || guest.reg(Ecx) < sizeof(Range) || index >= ranges.size()) {
        return refuse(bios);
    }
    guest.write<Range>(guest.linear(Es, guest.di()), ranges[index]);
    guest.reg(Eax) = kSignature;
    guest.reg(Ebx) = (index + 1) % ranges.size();
    guest.reg(Ecx) = sizeof(Range);
    bios.set_carry(false);
}

void query_memory(BiosContext& bios) {
    static constexpr BiosCall kQueries[] = {{0x01, get_memory_sizes}, {0x20, get_memory_map}};
    if (!bios.is_at() || !dispatch(bios, kQueries, bios.guest.al())) refuse(bios);
}

// The functions that only succeed are hooks for a multitasker.
constexpr BiosCall kSystemCalls[] = {
    {0x4F, accept_scan_code},
    {0x24, control_a20},
    {0x53, manage_power},
    {0x80, succeed},
    {0x81, succeed},
    {0x82, succeed},
    {0x83, set_flag_later},
    {0x84, read_joystick},
    {0x85, succeed},
    {0x86, wait_microseconds},
    {0x87, copy_extended_memory},
    {0x88, get_extended_size},
    {0x89, enter_protected_mode},
    {0x90, succeed},
    {0x91, succeed},
    {0xC0, get_system_description},
    {0xE8, query_memory},
};

void system_service(BiosContext& bios) {
    if (!dispatch(bios, kSystemCalls, bios.guest.ah())) refuse(bios);
}

}  // namespace

void begin_wait(BiosContext& bios, Nanoseconds deadline, FarPointer flag_address) {
    bios.data.set(bda::kWaitFlagAddress, flag_address);
    bios.data.set(bda::kWaitActive, 1);
    bios.wait_timer.set(deadline);
}

void finish_wait(BiosContext& bios) {
    constexpr u8 kElapsed = 0x80;
    PhysicalMemory& memory = bios.bus.memory;
    const u32 address = bios.data.get(bda::kWaitFlagAddress).linear();
    memory.write_value<u8>(address, memory.read<u8>(address) | kElapsed);
    bios.data.set(bda::kWaitActive, 0);
}

void add_system_services(BiosContext& bios) {
    bios.add_service(0x11, "INT 11h",
                     [](BiosContext& it) { it.guest.ax() = it.data.get(bda::kEquipment); });
    bios.add_service(0x12, "INT 12h",
                     [](BiosContext& it) { it.guest.ax() = it.data.get(bda::kMemoryKiB); });
    bios.add_service(0x15, "INT 15h", system_service);
    bios.entries.wait_for_event = bios.add_hypercall("INT 15h wait", keep_waiting);
    bios.rom.add_code({op::kIret});
    bios.entries.enter_protected_mode = add_protected_mode_switch(bios.rom);
}

}  // namespace turbo86::bios
