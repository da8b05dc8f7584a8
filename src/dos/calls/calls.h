#pragma once

#include "dos/kernel.h"
#include "dos/text.h"

// The calls of INT 21h. Each file in this folder has a table of those of one family.

namespace turbo86::dos {

/// How a call tells its caller of a failure.
enum class Reply : u8 {
    Carry,    ///< By the carry flag, with the error in AX.
    Status,   ///< By AL, which is 0 or FFh.
    Nothing,  ///< It sets its own registers, and the flags stay.
};

struct Call {
    constexpr Call(u8 selected_by, DosError (*function)(Kernel&), Reply way = Reply::Carry)
        : number(selected_by), reply(way), fallible(function) {}
    constexpr Call(u8 selected_by, void (*function)(Kernel&))
        : number(selected_by), reply(Reply::Nothing), infallible(function) {}

    DosError serve(Kernel& kernel) const {
        if (fallible != nullptr) return fallible(kernel);
        infallible(kernel);
        return DosError::None;
    }

    u8 number;
    Reply reply;
    DosError (*fallible)(Kernel&) = nullptr;
    void (*infallible)(Kernel&) = nullptr;
};

using CallTable = std::span<const Call>;

/// The size of the buffers of the long-name calls, which includes the closing zero.
constexpr std::size_t kLongestPath = 260;

CallTable character_calls();
CallTable country_calls();
CallTable directory_calls();
CallTable drive_calls();
CallTable fcb_calls();
CallTable handle_calls();
CallTable ioctl_calls();
CallTable long_name_calls();
CallTable process_calls();
CallTable system_calls();

/// Serves the call that AL selects, or gives `otherwise`.
DosError serve_subfunction(Kernel& kernel, CallTable table,
                           DosError otherwise = DosError::InvalidFunction);

/// Serves a call whose setting makes no difference in turbo86.
inline void do_nothing(Kernel& /*kernel*/) {}

/// The two install functions put their gates in the ROM and set the vectors.
void install_calls(Kernel& kernel);
void install_interrupts(Kernel& kernel);
ServiceResult serve_multiplex(Kernel& kernel);
ServiceResult serve_dos_call(Kernel& kernel);

/// Keeps an error for 59h.
void record_error(Kernel& kernel, DosError error);
/// Tells the caller of a failure in the way that `reply` names, and keeps it for 59h.
void report_failure(Kernel& kernel, DosError error, Reply reply);
/// False for the character calls and the few others that a handler may make while DOS is busy.
constexpr bool is_barred_in_handlers(u8 function) {
    return function > 0x0C && !is_one_of(static_cast<char>(function), "\x33\x50\x51\x59\x62\x64");
}
/// Whether Ctrl-C or Ctrl-Break waits and the call `function` notices it. The key is then taken.
bool take_break(Kernel& kernel, u8 function);
/// Calls INT 23h, and makes the call afresh if that returns.
void raise_break(Kernel& kernel);
/// Calls INT 24h, unless no program has hooked it: the call then just fails.
bool raise_critical_error(Kernel& kernel, DosError error);
/// Tells the user of a call that DOS 5 has and turbo86 lacks.
DosError unsupported(Kernel& kernel, std::string_view what);

// Arguments and results in the guest's registers.

/// The calls 71xxh take long names, and the others short ones.
Naming naming_of_call(Kernel& kernel);
Result<Path> path_argument(Kernel& kernel, Seg segment, u16 offset);
/// Points a segment register and a general one at `to`.
void return_pointer(Guest& guest, Seg segment, Guest::Word offset, FarPointer to);
/// Serves a call on the handle in BX.
template <DosError (*Serve)(Kernel&, OpenFile&)>
DosError on_handle(Kernel& kernel) {
    OpenFile* const file = kernel.handles.file(kernel.guest.bx());
    return file != nullptr ? Serve(kernel, *file) : DosError::InvalidHandle;
}
/// Serves a call on the path at DS:DX.
template <DosError (*Serve)(Kernel&, const Path&)>
DosError on_path(Kernel& kernel) {
    const auto path = path_argument(kernel, Ds, kernel.guest.dx());
    return path ? Serve(kernel, *path) : path.error();
}

// The calls below also serve their twins among the long-name calls.
DosError make_directory(Kernel& kernel, const Path& path);
DosError remove_directory(Kernel& kernel, const Path& path);
DosError change_directory(Kernel& kernel, const Path& path);
DosError get_current_directory(Kernel& kernel);
DosError delete_file(Kernel& kernel, const Path& path);
DosError rename_file(Kernel& kernel, const Path& path);
DosError get_attributes(Kernel& kernel, const Path& path);
DosError set_attributes(Kernel& kernel, const Path& path);
DosError get_true_name(Kernel& kernel);
DosError extended_open(Kernel& kernel);

/// Writes the serial number and label of drive BL at DS:DX.
DosError report_media_id(Kernel& kernel);
/// Starts a search as Search::first() does, but also finds a device, which has an entry in every
/// folder.
Result<Found> start_search(Kernel& kernel, Search& search, const Path& path);

}  // namespace turbo86::dos
