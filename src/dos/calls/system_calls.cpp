// Vectors, the clock, the version, errors and DOS's own tables.
#include "dos/calls/calls.h"

namespace turbo86::dos {
namespace {

void set_interrupt_vector(Kernel& kernel) {
    Guest& guest = kernel.guest;
    guest.set_vector(guest.al(), guest.far(Ds, guest.dx()));
}

void get_interrupt_vector(Kernel& kernel) {
    Guest& guest = kernel.guest;
    return_pointer(guest, Es, guest.bx(), guest.vector(guest.al()));
}

void get_date(Kernel& kernel) {
    Guest& guest = kernel.guest;
    const Date date = kernel.clock.date();
    guest.cx() = date.year;
    guest.dh() = date.month;
    guest.dl() = date.day;
    guest.al() = date.weekday;
}

void set_date(Kernel& kernel) {
    Guest& guest = kernel.guest;
    guest.al() = kernel.clock.set_date({guest.cx(), guest.dh(), guest.dl()}) ? 0 : 0xFF;
}

void get_time(Kernel& kernel) {
    Guest& guest = kernel.guest;
    const TimeOfDay time = kernel.clock.time();
    guest.ch() = time.hour;
    guest.cl() = time.minute;
    guest.dh() = time.second;
    guest.dl() = time.hundredths;
    guest.al() = 0;
}

void set_time(Kernel& kernel) {
    Guest& guest = kernel.guest;
    guest.al() = kernel.clock.set_time({guest.ch(), guest.cl(), guest.dh(), guest.dl()}) ? 0 : 0xFF;
}

void set_verify(Kernel& kernel) { kernel.verifies_writes = (kernel.guest.al() & 1) != 0; }

void get_verify(Kernel& kernel) { kernel.guest.al() = kernel.verifies_writes ? 1 : 0; }

void get_version(Kernel& kernel) {
    constexpr u8 kMicrosoft = 0xFF;
    constexpr u8 kWantsFlags = 0x01;
    Guest& guest = kernel.guest;
    guest.bh() = guest.al() == kWantsFlags ? 0 : kMicrosoft;
    guest.bl() = 0;
    guest.cx() = 0;
    // From version 5 on each process has its own version, which SETVER and its likes change.
    const DosVersion version = kernel.config.version;
    const std::array<u8, 2> reported = version.major_number >= 5
                                           ? kernel.psp().version().get()
                                           : std::array{version.major_number, version.minor_number};
    guest.al() = reported[0];
    guest.ah() = reported[1];
}

void get_break_checking(Kernel& kernel) { kernel.guest.dl() = kernel.swappable().break_checking(); }

void set_break_checking(Kernel& kernel) {
    kernel.swappable().break_checking() = kernel.guest.dl() & 1;
}

void swap_break_checking(Kernel& kernel) {
    const u8 previous = kernel.swappable().break_checking();
    set_break_checking(kernel);
    kernel.guest.dl() = previous;
}

void get_boot_drive(Kernel& kernel) { kernel.guest.dl() = 'C' - 'A' + 1; }

void get_true_version(Kernel& kernel) {
    kernel.guest.bl() = kernel.config.version.major_number;
    kernel.guest.bh() = kernel.config.version.minor_number;
    kernel.guest.dx() = 0;
}

constexpr auto kSettingCalls = std::to_array<Call>({
    {0x00, get_break_checking},
    {0x01, set_break_checking},
    {0x02, swap_break_checking},
    {0x03, do_nothing},  // DOS 4 dropped these two settings, and still accepts them.
    {0x04, do_nothing},
    {0x05, get_boot_drive},
    {0x06, get_true_version},
});

void system_settings(Kernel& kernel) {
    if (failed(serve_subfunction(kernel, kSettingCalls))) kernel.guest.al() = 0xFF;
}

void get_in_dos_flag(Kernel& kernel) {
    const u32 offset = kernel.swappable().in_dos().address() - kernel.swappable().address();
    return_pointer(kernel.guest, Es, kernel.guest.bx(), Tables::kSwappableData + offset);
}

void get_switch_character(Kernel& kernel) { kernel.guest.dl() = kernel.switch_character; }

void set_switch_character(Kernel& kernel) {
    kernel.switch_character = static_cast<char>(kernel.guest.dl());
}

/// Reports that devices need no \DEV\ before their names.
void get_device_availability(Kernel& kernel) { kernel.guest.dl() = 0xFF; }

constexpr auto kSwitchCalls = std::to_array<Call>({
    {0x00, get_switch_character},
    {0x01, set_switch_character},
    {0x02, get_device_availability},
    {0x03, do_nothing},
});

void switch_character(Kernel& kernel) {
    if (failed(serve_subfunction(kernel, kSwitchCalls))) kernel.guest.al() = 0xFF;
}

void get_list_of_lists(Kernel& kernel) {
    return_pointer(kernel.guest, Es, kernel.guest.bx(), Tables::kListOfLists);
}

void get_extended_error(Kernel& kernel) {
    Guest& guest = kernel.guest;
    const SwappableData data = kernel.swappable();
    guest.ax() = data.error_code();
    guest.bh() = data.error_class();
    guest.bl() = data.error_action();
    guest.ch() = data.error_locus();
    guest.set_returned_flag(flag::kCarry, false);
}

void get_swappable_data(Kernel& kernel) {
    Guest& guest = kernel.guest;
    return_pointer(guest, Ds, guest.si(), Tables::kSwappableData);
    guest.cx() = Tables::kSwapInDosBytes;
    guest.dx() = Tables::kSwapAlwaysBytes;
}

/// DS:DX holds the registers that 59h is to give.
void set_extended_error(Kernel& kernel) {
    struct Registers {
        u16 ax;
        u8 bl, bh, cl, ch;
    };
    const auto given =
        kernel.guest.read<Registers>(kernel.guest.far(Ds, kernel.guest.dx()).linear());
    const SwappableData data = kernel.swappable();
    data.error_code() = given.ax;
    data.error_class() = given.bh;
    data.error_action() = given.bl;
    data.error_locus() = given.ch;
}

DosError refuse_share_call(Kernel& kernel) {
    return unsupported(kernel, "SHARE's list of open files");
}

/// The dispatcher serves 5D00h. Files have no buffers here, so 5D01h has nothing to write.
constexpr auto kServerCalls = std::to_array<Call>({
    {0x01, do_nothing},
    {0x02, refuse_share_call},
    {0x03, refuse_share_call},
    {0x04, refuse_share_call},
    {0x05, refuse_share_call},
    {0x06, get_swappable_data},
    {0x0A, set_extended_error},
});

DosError server_call(Kernel& kernel) { return serve_subfunction(kernel, kServerCalls); }

/// Without a network there is only the machine's name, which is not set.
DosError network_call(Kernel& kernel) {
    Guest& guest = kernel.guest;
    if (guest.al() != 0) return DosError::InvalidFunction;
    write_text(guest, guest.far(Ds, guest.dx()).linear(), std::string(15, ' '));
    guest.cx() = 0;
    return DosError::None;
}

DosError redirector_call(Kernel& /*kernel*/) { return DosError::InvalidFunction; }

constexpr auto kSystemCalls = std::to_array<Call>({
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

CallTable system_calls() { return kSystemCalls; }

}  // namespace turbo86::dos
