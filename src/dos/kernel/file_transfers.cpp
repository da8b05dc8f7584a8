// Reading, writing and seeking. The buffers of disk files are in buffered_transfers.cpp.
#include <fmt/core.h>

#include <algorithm>
#include <cstdio>

#include "dos/kernel/open_files.h"
#include "dos/text.h"

namespace turbo86::dos {
namespace {

/// A position beyond this is a seek before the start that has wrapped.
constexpr u64 kMaxFileBytes = 0x7FFF'FFFF;

int host_whence(SeekOrigin origin) {
    return origin == SeekOrigin::Start  ? SEEK_SET
           : origin == SeekOrigin::Here ? SEEK_CUR
                                        : SEEK_END;
}

}  // namespace

bool OpenFiles::looks_like_device(const OpenFile& file) {
    if (file.channel) return console_.console().kind(*file.channel) != ChannelKind::Stream;
    return file.device != nullptr;
}

u16 OpenFiles::device_information(const OpenFile& file) {
    constexpr u8 kDriveOfStreams = 2;
    if (!looks_like_device(file)) {
        return (file.channel ? kDriveOfStreams : file.drive) |
               (file.was_written ? 0 : device_bit::kNotWritten);
    }
    return file.device->attributes | device_bit::kDevice | device_bit::kNotAtEnd |
           (file.is_raw ? device_bit::kRaw : 0);
}

void OpenFiles::note_change(const OpenFile& file) {
    if (file.stamp) {
        file.host.set_written(file.stamp->to_host());
    } else {
        files_.show_as_written_at(
            file.identity, file.follows_guest_clock ? std::optional(clock_.stamp()) : std::nullopt);
    }
}

void OpenFiles::move_to(OpenFile& file, u32 position) {
    tables_.file(file.index).position() = file.position = position;
}

void OpenFiles::set_known_size(OpenFile& file, u32 size) {
    tables_.file(file.index).size() = file.known_size = size;
}

// Whether a run reads a file tells a shared file from a scratch file of the same name.
void OpenFiles::note_transfer(OpenFile& file, FileTransfer transfer) {
    Claims& claims = files_.claims();
    if (transfer == FileTransfer::Write) claims.note_progress();
    if (std::exchange(file.last_transfer, transfer) == transfer || !file.concerns_claims) return;
    if (transfer == FileTransfer::Write) return claims.note_writing(file.identity);
    if (claims.note_own_read(file.identity)) return;
    const auto place = files_.locate(file.path);
    if (place && place->node.facts.value_or(FileFacts{}).identity == file.identity) {
        claims.note_foreign_read(place->node.folder, place->node.name);
    }
    file.concerns_claims = false;
}

Result<std::size_t> OpenFiles::read(OpenFile& file, std::span<u8> to) {
    if (!file.can_read()) return DosError::AccessDenied;
    if (file.device != nullptr) {
        const auto count = read_device(file, to);
        // The position in the guest's table is how the BIOS tells a busy filter from an idle one.
        if (count) move_to(file, file.position + *count);
        return count;
    }
    if (read_from_buffer(file, to)) {
        move_to(file, file.position + to.size());
        return to.size();
    }
    if (is_locked(file, to.size())) return DosError::LockViolation;
    note_transfer(file, FileTransfer::Read);
    if (file.text && file.position + to.size() > file.known_size) refresh_text(file);
    const auto count = read_at_position(file, to);
    if (count) move_to(file, file.position + *count);
    return count;
}

Result<std::size_t> OpenFiles::read_device(OpenFile& file, std::span<u8> to) {
    if (file.device->kind == DeviceKind::Clock) return clock_.read_record(to);
    if (!file.is_console()) return 0;
    if (file.channel == Channel::Input && !looks_like_device(file)) return console_.read_stream(to);
    return file.is_raw ? console_.read_raw(to) : console_.read_cooked(to);
}

Result<std::size_t> OpenFiles::write(OpenFile& file, std::span<const u8> from) {
    if (!file.can_write()) return DosError::AccessDenied;
    file.was_written = true;
    const auto count = write_anywhere(file, from);
    if (!count || *count < from.size()) file.had_short_write = true;
    return count;
}

Result<std::size_t> OpenFiles::write_anywhere(OpenFile& file, std::span<const u8> from) {
    if (file.device != nullptr) {
        if (!write_device(file, from)) return 0;
        move_to(file, file.position + from.size());
        return from.size();
    }
    if (is_locked(file, from.size())) return DosError::LockViolation;
    if (file.position + from.size() > kMaxFileBytes) return 0;
    const auto count = write_disk_file(file, from);
    note_change(file);
    if (count && (file.mode & open_mode::kWriteThrough) != 0) {
        if (const DosError error = file.host.sync(); failed(error)) return error;
    }
    // A count of 0 is how DOS reports a full disk, but to a write of nothing it would mean success.
    return count.error() == DosError::DiskFull && !from.empty() ? 0 : count;
}

Result<std::size_t> OpenFiles::write_disk_file(OpenFile& file, std::span<const u8> from) {
    // Several C libraries create a file by opening the old one and cutting it at 0.
    if (from.empty() && file.position == 0 && file.last_transfer == FileTransfer::None) {
        const auto is_new = create_anew(file);
        if (!is_new) return is_new.error();
        if (*is_new) return 0;
    }
    note_transfer(file, FileTransfer::Write);
    if (file.text || from.empty()) flush_buffers();
    if (file.text) refresh_text(file);
    if (file.text && file.text->bytes) {
        std::string& text = *file.text->bytes;
        if (file.position == text.size()) return append_text(file, text, from);
        const bool keeps_nothing = from.empty() && file.position == 0;
        const DosError error = keeps_nothing ? DosError::None : store_text(file, text);
        if (failed(error)) return error;
    }
    if (file.text) files_.text_files().note_written(file.identity);
    file.text.reset();

    if (from.empty()) {
        file.write_buffer.forget_block();
        if (const DosError error = file.host.resize(file.position); failed(error)) return error;
        set_known_size(file, file.position);
        return 0;
    }
    const auto count = write_at_position(file, from);
    if (!count) return count;
    move_to(file, file.position + *count);
    if (file.position > file.known_size) set_known_size(file, file.position);
    return count;
}

Result<bool> OpenFiles::create_anew(OpenFile& file) {
    const auto place = files_.locate(file.path);
    if (!place || !file.locks.empty()) return false;
    const bool has_its_name = place->node.facts.value_or(FileFacts{}).identity == file.identity;
    if (!has_its_name && file.host.facts().value_or(FileFacts{}).link_count > 0) return false;
    // The file's own marks would conflict with those of its new opening.
    withdraw_opening(file.host);
    auto opened = place->drive->open(place->node, file.sharing_mode(), Disposition::Replace);
    if (!opened) {
        announce_opening(file.host, file.sharing_mode());
        if (has_its_name && opened.error() != DosError::SharingViolation) return false;
        return opened.error();
    }
    attach(file, std::move(*opened));
    file.last_transfer = FileTransfer::Write;
    set_known_size(file, 0);
    return true;
}

bool OpenFiles::write_device(OpenFile& file, std::span<const u8> from) {
    if (from.empty()) return true;
    if (file.is_console()) {
        std::string_view text = as_text(from);
        if (!file.is_raw && file.channel && looks_like_device(file)) {
            text = text.substr(0, text.find(kControlZ));
        }
        const Channel channel = file.channel.value_or(Channel::Output);
        console_.write(file.channel, text, file.is_raw);
        return !host_console_.output.has_failed(channel);
    }
    if (file.device->kind == DeviceKind::Clock) {
        clock_.write_record(from);
    } else if (file.device->kind == DeviceKind::Com1 && send_to_com1_) {
        for (const u8 byte : from) send_to_com1_(byte);
    } else if (file.device->kind != DeviceKind::Null) {
        host_console_.output.flush();
        notices_.once(fmt::format("nothing is connected to {}, so what is sent there is dropped",
                                  file.device->name));
    }
    return true;
}

Result<u32> OpenFiles::seek(OpenFile& file, i32 offset, SeekOrigin origin) {
    if (looks_like_device(file)) return 0;
    if (file.channel) {
        const auto position =
            file.channel == Channel::Input
                ? host_console_.input.seek(offset, host_whence(origin))
                : host_console_.output.seek(*file.channel, offset, host_whence(origin));
        if (!position) return DosError::AccessDenied;
        if (file.channel == Channel::Input && (offset != 0 || origin != SeekOrigin::Here)) {
            console_.after_return() = false;
        }
        return static_cast<u32>(*position);
    }
    const u32 base = origin == SeekOrigin::Start  ? 0
                     : origin == SeekOrigin::Here ? file.position
                                                  : size(file);
    move_to(file, base + offset);
    return file.position;
}

void OpenFiles::seek_to_end_of_text(OpenFile& file) {
    const u32 end = size(file);
    u8 last = 0;
    if (end > 0) {
        move_to(file, end - 1);
        (void)peek(file, {&last, 1});
    }
    move_to(file, last == kControlZ ? end - 1 : end);
}

Stamp OpenFiles::stamp(const OpenFile& file) {
    if (file.stamp) return *file.stamp;
    const auto facts = facts_on_host(file);
    return facts ? Stamp::from_host(files_.as_guest_sees(*facts).written) : clock_.stamp();
}

DosError OpenFiles::set_stamp(OpenFile& file, Stamp stamp) {
    const auto facts = facts_on_host(file);
    if (!facts) return DosError::None;
    if (!files_.drive(file.drive)->may_change(*facts) ||
        failed(file.host.set_written(stamp.to_host()))) {
        return DosError::AccessDenied;
    }
    file.stamp = stamp;
    files_.show_as_written_at(file.identity, std::nullopt);
    tables_.file(file.index).time() = stamp.time;
    tables_.file(file.index).date() = stamp.date;
    return DosError::None;
}

DosError OpenFiles::touch(OpenFile& file) {
    if (file.device != nullptr) return DosError::None;
    write_back_all();
    if (const DosError error = file.host.touch(); failed(error)) return error;
    note_change(file);
    return DosError::None;
}

DosError OpenFiles::commit(OpenFile& file) {
    write_back_all();
    if (failed(file.write_buffer.loss())) return file.write_buffer.loss();
    return file.device == nullptr && file.can_write() ? file.host.sync() : DosError::None;
}

}  // namespace turbo86::dos
