// Files by handle.
#include <fmt/core.h>

#include "dos/calls/path_errors.h"

namespace turbo86::dos {
namespace {

using HandleCall = DosCall<HandleCallContext>;

/// A program that reads this often in a row at the end of its input will never notice the end.
constexpr unsigned kMaxReadsAtEnd = 100'000;

template <typename T>
DosError return_in_ax(HandleCallContext& context, const Result<T>& result) {
    if (result) context.guest.ax() = static_cast<u16>(*result);
    return result.error();
}

Result<u16> create_handle(HandleCallContext& context, const Path& path, u8 action) {
    return context.handles.open({path, open_mode::kReadWrite, action, context.guest.cl()});
}

DosError create_file(HandleCallContext& context, const Path& path) {
    return return_in_ax(context,
                        create_handle(context, path, open_action::kCreate | open_action::kReplace));
}

DosError create_new_file(HandleCallContext& context, const Path& path) {
    return return_in_ax(context, create_handle(context, path, open_action::kCreate));
}

DosError create_temporary_file(HandleCallContext& context) {
    constexpr u32 kAttempts = 100'000;
    Guest& guest = context.guest;
    const FarPointer buffer = guest.far(Ds, guest.dx());
    std::string folder = read_text(guest, buffer, kMaxPathBytes);
    if (!folder.empty() && !is_one_of(folder.back(), "\\/:")) folder += '\\';
    if ((guest.cl() & ~file_attribute::kChangeable) != 0) return DosError::AccessDenied;
    const Stamp now = context.clock.stamp();
    for (u32 attempt = 0; attempt < kAttempts; ++attempt) {
        const u32 number = context.files.take_temporary_number(u32{now.date} << 16 | now.time);
        const std::string name = fmt::format("{}{:08X}", folder, number);
        if (name.size() >= kMaxPathBytes) return DosError::PathNotFound;
        const auto path = context.files.resolve(name, Naming::Short);
        if (!path) return path.error();
        const auto handle = create_handle(context, *path, open_action::kCreate);
        if (handle) write_text(guest, buffer.linear(), name);
        if (handle.error() != DosError::FileExists) return return_in_ax(context, handle);
    }
    return DosError::AccessDenied;
}

DosError open_file(HandleCallContext& context, const Path& path) {
    return return_in_ax(context, context.handles.open({path, context.guest.al()}));
}

DosError close_handle(HandleCallContext& context) {
    return context.handles.close(context.guest.bx());
}

DosError read_handle(HandleCallContext& context, OpenFile& file) {
    Guest& guest = context.guest;
    const std::span<u8> buffer = context.transfer_buffer.take(guest.cx());
    const auto count = context.open_files.read(file, buffer);
    if (!count) return count.error();
    if (file.is_console() && !buffer.empty()) context.input.note_read(*count == 0, kMaxReadsAtEnd);
    guest.write_bytes(guest.far(Ds, guest.dx()).linear(), buffer.first(*count));
    return return_in_ax(context, count);
}

DosError write_handle(HandleCallContext& context, OpenFile& file) {
    Guest& guest = context.guest;
    const std::span<u8> buffer = context.transfer_buffer.take(guest.cx());
    guest.read_bytes(guest.far(Ds, guest.dx()).linear(), buffer);
    const auto count = context.open_files.write(file, buffer);
    if (count && *count < buffer.size()) record_error(context, DosError::DiskFull);
    return return_in_ax(context, count);
}

u32 join_words(u16 high, u16 low) { return u32{high} << 16 | low; }

DosError seek_handle(HandleCallContext& context, OpenFile& file) {
    Guest& guest = context.guest;
    const auto origin = static_cast<SeekOrigin>(u8{guest.al()});
    if (origin > SeekOrigin::End) return DosError::InvalidFunction;
    const auto offset = static_cast<i32>(join_words(guest.cx(), guest.dx()));
    const auto position = context.open_files.seek(file, offset, origin);
    if (position) guest.dx() = *position >> 16;
    return return_in_ax(context, position);
}

DosError duplicate_handle(HandleCallContext& context) {
    return return_in_ax(context, context.handles.duplicate(context.guest.bx()));
}

DosError redirect_handle(HandleCallContext& context, OpenFile& file) {
    return context.handles.redirect(context.guest.cx(), file);
}

DosError get_file_stamp(HandleCallContext& context, OpenFile& file) {
    const Stamp stamp = context.open_files.stamp(file);
    context.guest.cx() = stamp.time;
    context.guest.dx() = stamp.date;
    return DosError::None;
}

DosError set_file_stamp(HandleCallContext& context, OpenFile& file) {
    return context.open_files.set_stamp(file, {context.guest.cx(), context.guest.dx()});
}

DosError accept(HandleCallContext& /*context*/, OpenFile& /*file*/) { return DosError::None; }

/// DOS keeps only the date of the last access, so the time is 0.
DosError get_access_date(HandleCallContext& context, OpenFile& file) {
    context.guest.cx() = 0;
    context.guest.dx() = context.open_files.stamp(file).date;
    return DosError::None;
}

DosError get_creation_stamp(HandleCallContext& context, OpenFile& file) {
    context.guest.si() = 0;
    return get_file_stamp(context, file);
}

// The times of access and creation come with long names. They read as the time of the last write.
constexpr auto kStampCalls = std::to_array<HandleCall>({
    {0x00, on_handle<get_file_stamp>},
    {0x01, on_handle<set_file_stamp>},
    {0x04, on_handle<get_access_date>},
    {0x05, on_handle<accept>},
    {0x06, on_handle<get_creation_stamp>},
    {0x07, on_handle<accept>},
});

/// No file has extended attributes, so the list at ES:DI is just a count of 0.
DosError list_extended_attributes(HandleCallContext& context, OpenFile& /*file*/) {
    Guest& guest = context.guest;
    if (guest.cx() >= sizeof(u16)) guest.write<u16>(guest.far(Es, guest.di()).linear(), 0);
    guest.cx() = sizeof(u16);
    return DosError::None;
}

// DOS 4 alone has these, and its COMMAND.COM needs them to copy or type a file.
constexpr auto kExtendedAttributeCalls = std::to_array<HandleCall>({
    {0x02, on_handle<list_extended_attributes>},
    {0x03, on_handle<list_extended_attributes>},
    {0x04, on_handle<accept>},
});

DosError file_stamp(HandleCallContext& context) {
    const bool is_extended = context.config.version.major_number == 4 && context.guest.al() > 1;
    return is_extended ? serve_subfunction(context, kExtendedAttributeCalls)
                       : serve_subfunction(context, kStampCalls);
}

DosError lock_range(HandleCallContext& context, OpenFile& file) {
    Guest& guest = context.guest;
    const u64 start = join_words(guest.cx(), guest.dx());
    const FileRange range{start, start + join_words(guest.si(), guest.di())};
    if (guest.al() > 1) return DosError::InvalidFunction;
    return guest.al() == 0 ? context.open_files.lock(file, range)
                           : context.open_files.unlock(file, range);
}

DosError set_handle_count(HandleCallContext& context) {
    Guest& guest = context.guest;
    const Psp psp = context.psp();
    const FarPointer old_table = psp.handle_table();
    const u16 count = std::max<u16>(guest.bx(), Psp::kHandleCount);
    const u16 old_count = psp.handle_count();
    if (count == old_count) return DosError::None;
    std::vector<u8> table(std::max(count, old_count), Handles::kUnused);
    guest.read_bytes(old_table.linear(), std::span(table).first(old_count));
    if (std::any_of(table.begin() + count, table.end(),
                    [](u8 index) { return index != Handles::kUnused; })) {
        return DosError::TooManyOpenFiles;
    }

    FarPointer new_table{Psp::kHandlesOffset, context.current_psp()};
    if (count > Psp::kHandleCount) {
        const Arena::Allocation block =
            context.arena.allocate(paragraphs_for(count), context.current_psp());
        if (failed(block.error)) return block.error;
        new_table = {0, block.segment};
    }
    guest.write_bytes(new_table.linear(), std::span(table).first(count));
    if (old_table.offset == 0) context.arena.release(old_table.segment);
    psp.handle_table() = new_table;
    psp.handle_count() = count;
    return DosError::None;
}

DosError commit_file(HandleCallContext& context, OpenFile& file) {
    if (!file.is_console()) return context.open_files.commit(file);
    HostOutput& output = context.host_output;
    output.flush();
    const Channel channel = file.channel.value_or(Channel::Output);
    if (output.has_failed(channel)) return DosError::DiskFull;
    if (channel == Channel::Input) return DosError::None;
    return sync_to_disk(context.config.streams[static_cast<u8>(channel)]);
}

constexpr auto kHandleCalls = std::to_array<HandleCall>({
    {0x3C, on_checked_path<create_file, PathUse::Open>},
    {0x3D, on_checked_path<open_file, PathUse::Open>},
    {0x3E, close_handle},
    {0x3F, on_handle<read_handle>},
    {0x40, on_handle<write_handle>},
    {0x42, on_handle<seek_handle>},
    {0x45, duplicate_handle},
    {0x46, on_handle<redirect_handle>},
    {0x57, file_stamp},
    {0x5A, create_temporary_file},
    {0x5B, on_checked_path<create_new_file, PathUse::Open>},
    {0x5C, on_handle<lock_range>},
    {0x67, set_handle_count},
    {0x68, on_handle<commit_file>},
    {0x6A, on_handle<commit_file>},
    {0x6C, extended_open},
});

}  // namespace

DosError extended_open(HandleCallContext& context) {
    constexpr u8 kReadKeepingAccessDate = 0x04;
    Guest& guest = context.guest;
    const u8 if_there = guest.dl() & 0x0F;
    if (guest.dl() == 0 || if_there > open_action::kReplace ||
        guest.dl() - if_there > open_action::kCreate) {
        return DosError::InvalidFunction;
    }
    const auto path = path_argument(context.guest, context.files, Ds, guest.si());
    if (!path) return path.error();
    u16 mode = guest.bx();
    if ((mode & open_mode::kAccessBits) == kReadKeepingAccessDate) mode &= ~open_mode::kAccessBits;

    OpenOutcome outcome{};
    const auto handle = context.handles.open({*path, mode, guest.dl(), guest.cl()}, &outcome);
    if (!handle) return error_for_path(handle.error(), path, PathUse::Open);
    guest.cx() = static_cast<u16>(outcome);
    return return_in_ax(context, handle);
}

CallTable<HandleCallContext> handle_calls() { return kHandleCalls; }

}  // namespace turbo86::dos
