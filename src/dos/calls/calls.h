#pragma once

#include <algorithm>

#include "dos/calls/call_contexts.h"
#include "dos/text.h"

// The calls of INT 21h. Each file in this folder has a table of those of one family.

namespace turbo86::dos {

/// How a call tells its caller of a failure.
enum class Reply : u8 {
    Carry,    ///< By the carry flag, with the error in AX.
    Status,   ///< By AL, which is 0 or FFh.
    Nothing,  ///< The function sets its own registers, and the flags stay.
};

/// A row of a family's table: a function number, and the function that serves it.
template <typename Context>
struct DosCall {
    constexpr DosCall(u8 selected_by, DosError (*function)(Context&), Reply way = Reply::Carry)
        : number(selected_by), reply(way), fallible(function) {}
    constexpr DosCall(u8 selected_by, void (*function)(Context&))
        : number(selected_by), reply(Reply::Nothing), infallible(function) {}

    DosError serve(Context& context) const {
        if (fallible != nullptr) return fallible(context);
        infallible(context);
        return DosError::None;
    }

    u8 number;
    Reply reply;
    DosError (*fallible)(Context&) = nullptr;
    void (*infallible)(Context&) = nullptr;
};

template <typename Context>
using CallTable = std::span<const DosCall<Context>>;

/// The size of the buffers of the long-name calls, which includes the closing zero.
constexpr std::size_t kMaxPathBytes = 260;

CallTable<CharacterCallContext> character_calls();
CallTable<CountryCallContext> country_calls();
CallTable<PathCallContext> directory_calls();
CallTable<DriveCallContext> drive_calls();
CallTable<FcbCallContext> fcb_calls();
CallTable<HandleCallContext> handle_calls();
CallTable<IoctlCallContext> ioctl_calls();
CallTable<LongNameCallContext> long_name_calls();
CallTable<ProcessCallContext> process_calls();
CallTable<SystemCallContext> system_calls();

/// Serves the call of `table` that AL selects, or returns `otherwise`.
template <typename Context>
DosError serve_subfunction(Context& context, std::type_identity_t<CallTable<Context>> table,
                           DosError otherwise = DosError::InvalidFunction) {
    const auto found = std::ranges::find(table, u8{context.guest.al()}, &DosCall<Context>::number);
    return found != table.end() ? found->serve(context) : otherwise;
}

/// Serves a call whose setting makes no difference in turbo86.
template <typename Context>
void do_nothing(Context& /*context*/) {}

/// Lets a table list a function of another family, whose context is a base of its own.
template <auto Serve, typename Context>
DosError shared(Context& context) {
    return Serve(context);
}

/// Keeps an error for 59h.
void record_error(const CallContext& context, DosError error);
/// Tells the caller of a failure in the way that `reply` names, and keeps it for 59h.
void report_failure(const CallContext& context, DosError error, Reply reply);
/// Whether a handler must avoid this call while DOS is busy. It may make the character calls and a
/// few others.
constexpr bool is_barred_in_handlers(u8 function) {
    return function > 0x0C && !is_one_of(static_cast<char>(function), "\x33\x50\x51\x59\x62\x64");
}
/// Tells the user of a call that DOS 5 has and turbo86 lacks.
DosError unsupported(const CallContext& context, std::string_view what);

// Arguments and results in the guest's registers.

/// The calls 71xxh take long names, and the others short ones.
Naming naming_of_call(Guest& guest);
/// Reads the path at segment:offset, and resolves it by the naming of the current call.
Result<Path> path_argument(Guest& guest, FileSystem& files, Seg segment, u16 offset);
/// Points a segment register and a general one at `to`.
void return_pointer(Guest& guest, Seg segment, Guest::Word offset, FarPointer to);
/// Serves a call on the handle in BX.
template <auto Serve, typename Context>
DosError on_handle(Context& context) {
    OpenFile* const file = context.handles.file(context.guest.bx());
    return file != nullptr ? Serve(context, *file) : DosError::InvalidHandle;
}
/// Serves a call on the path at DS:DX.
template <auto Serve, typename Context>
DosError on_path(Context& context) {
    const auto path = path_argument(context.guest, context.files, Ds, context.guest.dx());
    return path ? Serve(context, *path) : path.error();
}

// The calls below also serve their twins among the long-name calls.
DosError make_directory(PathCallContext& context, const Path& path);
DosError remove_directory(PathCallContext& context, const Path& path);
DosError change_directory(PathCallContext& context, const Path& path);
DosError get_current_directory(PathCallContext& context);
DosError delete_file(PathCallContext& context, const Path& path);
DosError rename_file(PathCallContext& context, const Path& path);
DosError get_attributes(PathCallContext& context, const Path& path);
DosError set_attributes(PathCallContext& context, const Path& path);
DosError get_true_name(PathCallContext& context);
DosError extended_open(HandleCallContext& context);

/// Writes the serial number and label of drive BL at DS:DX.
DosError report_media_id(DriveCallContext& context);
/// Takes the serial number of drive BL from the record at DS:DX. The record's label is ignored: DOS
/// puts it only into the boot sector, which no search reads.
DosError set_media_id(DriveCallContext& context);
/// Starts a search as Search::first() does, but also finds a device, which has an entry in every
/// folder.
Result<Found> start_search(PathCallContext& context, Search& search, const Path& path);

}  // namespace turbo86::dos
