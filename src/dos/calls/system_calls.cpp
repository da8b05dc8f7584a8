// Vectors, the clock, the version, errors and DOS's own tables.
#include "dos/calls/calls.h"

namespace turbo86::dos {
namespace {

using SystemCall = DosCall<SystemCallContext>;

void set_interrupt_vector(SystemCallContext& context) {
    Guest& guest = context.guest;
    guest.set_vector(guest.al(), guest.far(Ds, guest.dx()));
}

void get_interrupt_vector(SystemCallContext& context) {
    Guest& guest = context.guest;
    return_pointer(guest, Es, guest.bx(), guest.vector(guest.al()));
}

void get_date(SystemCallContext& context) {
    Guest& guest = context.guest;
    const Date date = context.clock.date();
    guest.cx() = date.year;
    guest.dh() = date.month;
    guest.dl() = date.day;
    guest.al() = date.weekday;
}

void set_date(SystemCallContext& context) {
    Guest& guest = context.guest;
    guest.al() = context.clock.set_date({guest.cx(), guest.dh(), guest.dl()}) ? 0 : 0xFF;
}

void get_time(SystemCallContext& context) {
    Guest& guest = context.guest;
    const TimeOfDay time = context.clock.time();
    guest.ch() = time.hour;
    guest.cl() = time.minute;
    guest.dh() = time.second;
    guest.dl() = time.hundredths;
    guest.al() = 0;
}

void set_time(SystemCallContext& context) {
    Guest& guest = context.guest;
    guest.al() =
        context.clock.set_time({guest.ch(), guest.cl(), guest.dh(), guest.dl()}) ? 0 : 0xFF;
}

void set_verify(SystemCallContext& context) {
    context.verifies_writes = (context.guest.al() & 1) != 0;
}

void get_verify(SystemCallContext& context) {
    context.guest.al() = context.verifies_writes ? 1 : 0;
}

void get_version(SystemCallContext& context) {
    constexpr u8 kMicrosoft = 0xFF;
    constexpr u8 kWantsFlags = 0x01;
    Guest& guest = context.guest;
    guest.bh() = guest.al() == kWantsFlags ? 0 : kMicrosoft;
    guest.bl() = 0;
    guest.cx() = 0;
    // From version 5 on each process has its own version, which SETVER and its likes change.
    const DosVersion version = context.config.version;
    const std::array<u8, 2> reported = version.major_number >= 5
                                           ? context.psp().version().get()
                                           : std::array{version.major_number, version.minor_number};
    guest.al() = reported[0];
    guest.ah() = reported[1];
}

void get_break_checking(SystemCallContext& context) {
    context.guest.dl() = context.swappable().break_checking();
}

void set_break_checking(SystemCallContext& context) {
    context.swappable().break_checking() = context.guest.dl() & 1;
}

void swap_break_checking(SystemCallContext& context) {
    const u8 previous = context.swappable().break_checking();
    set_break_checking(context);
    context.guest.dl() = previous;
}

void get_boot_drive(SystemCallContext& context) { context.guest.dl() = 'C' - 'A' + 1; }

void get_true_version(SystemCallContext& context) {
    context.guest.bl() = context.config.version.major_number;
    context.guest.bh() = context.config.version.minor_number;
    context.guest.dx() = 0;
}

constexpr auto kSettingCalls = std::to_array<SystemCall>({
    {0x00, get_break_checking},
    {0x01, set_break_checking},
    {0x02, swap_break_checking},
    {0x03, do_nothing},  // DOS 4 dropped these two settings, and still accepts them.
    {0x04, do_nothing},
    {0x05, get_boot_drive},
    {0x06, get_true_version},
});

void system_settings(SystemCallContext& context) {
    if (failed(serve_subfunction(context, kSettingCalls))) context.guest.al() = 0xFF;
}

void get_in_dos_flag(SystemCallContext& context) {
    const u32 offset = context.swappable().in_dos().address() - context.swappable().address();
    return_pointer(context.guest, Es, context.guest.bx(), Tables::kSwappableData + offset);
}

void get_switch_character(SystemCallContext& context) {
    context.guest.dl() = context.switch_character;
}

void set_switch_character(SystemCallContext& context) {
    context.switch_character = static_cast<char>(context.guest.dl());
}

/// Reports that devices need no \DEV\ before their names.
void get_device_availability(SystemCallContext& context) { context.guest.dl() = 0xFF; }

constexpr auto kSwitchCalls = std::to_array<SystemCall>({
    {0x00, get_switch_character},
    {0x01, set_switch_character},
    {0x02, get_device_availability},
    {0x03, do_nothing},
});

void switch_character(SystemCallContext& context) {
    if (failed(serve_subfunction(context, kSwitchCalls))) context.guest.al() = 0xFF;
}

void get_list_of_lists(SystemCallContext& context) {
    return_pointer(context.guest, Es, context.guest.bx(), Tables::kListOfLists);
}

void get_extended_error(SystemCallContext& context) {
    Guest& guest = context.guest;
    const SwappableData data = context.swappable();
    guest.ax() = data.error_code();
    guest.bh() = data.error_class();
    guest.bl() = data.error_action();
    guest.ch() = data.error_locus();
    guest.set_returned_flag(flag::kCarry, false);
}

void get_swappable_data(SystemCallContext& context) {
    Guest& guest = context.guest;
    return_pointer(guest, Ds, guest.si(), Tables::kSwappableData);
    guest.cx() = Tables::kSwapInDosBytes;
    guest.dx() = Tables::kSwapAlwaysBytes;
}

/// DS:DX holds the registers that 59h is to give.
void set_extended_error(SystemCallContext& context) {
    struct ErrorRegisters {
        u16 ax;
        u8 bl, bh, cl, ch;
    };
    const auto given =
        context.guest.read<ErrorRegisters>(context.guest.far(Ds, context.guest.dx()).linear());
    const SwappableData data = context.swappable();
    data.error_code() = given.ax;
    data.error_class() = given.bh;
    data.error_action() = given.bl;
    data.error_locus() = given.ch;
}

DosError refuse_share_call(SystemCallContext& context) {
    return unsupported(context, "SHARE's list of open files");
}

/// The dispatcher serves 5D00h. Files have no buffers here, so 5D01h has nothing to write.
constexpr auto kServerCalls = std::to_array<SystemCall>({
    {0x01, do_nothing},
    {0x02, refuse_share_call},
    {0x03, refuse_share_call},
    {0x04, refuse_share_call},
    {0x05, refuse_share_call},
    {0x06, get_swappable_data},
    {0x0A, set_extended_error},
});

DosError server_call(SystemCallContext& context) {
    return serve_subfunction(context, kServerCalls);
}

/// Without a network there is only the machine's name, which is not set.
DosError network_call(SystemCallContext& context) {
    Guest& guest = context.guest;
    if (guest.al() != 0) return DosError::InvalidFunction;
    write_text(guest, guest.far(Ds, guest.dx()).linear(), std::string(15, ' '));
    guest.cx() = 0;
    return DosError::None;
}

DosError redirector_call(SystemCallContext& /*context*/) { return DosError::InvalidFunction; }

constexpr auto kSystemCalls = std::to_array<SystemCall>({
    {0x25, set_interrupt_vector},
    {0x2A, get_date},
    {0x2B, set_date},
    {0x2C, get_time},
    {0x2D, set_time},
    {0x2E, set_verify},
    {0x30, get_version},
    {0x33, system_settings},
    {0x34, get_in_dos_flag},
    {0x35, get_interrupt_vector},
    {0x37, switch_character},
    {0x52, get_list_of_lists},
    {0x54, get_verify},
    {0x59, get_extended_error},
    {0x5D, server_call},
    {0x5E, network_call},
    {0x5F, redirector_call},
    {0x64, do_nothing},  // PRINT's hint to the console driver.
});

}  // namespace

CallTable<SystemCallContext> system_calls() { return kSystemCalls; }

}  // namespace turbo86::dos
