// Reading, writing and seeking. A disk file has no buffer, so nothing is lost however a run ends.
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "dos/kernel/open_files.h"
#include "dos/text.h"

namespace turbo86::dos {
namespace {

/// A position beyond this is a seek before the start that has wrapped.
constexpr u64 kLargestFile = 0x7FFF'FFFF;

int host_whence(SeekOrigin origin) {
    return origin == SeekOrigin::Start  ? SEEK_SET
           : origin == SeekOrigin::Here ? SEEK_CUR
                                        : SEEK_END;
}

bool apply_stamp(const OpenFile& file, Stamp stamp) {
    const std::array<timespec, 2> times{{{0, UTIME_OMIT}, {stamp.to_host(), 0}}};
    return futimens(file.descriptor.get(), times.data()) == 0;
}

}  // namespace

Result<std::size_t> OpenFile::peek(std::span<u8> to) const {
    const std::size_t reach = kLargestDosSize - position;
    return read_at(descriptor.get(), position, to.first(std::min(to.size(), reach)));
}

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
        apply_stamp(file, *file.stamp);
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

u32 OpenFiles::size(OpenFile& file) {
    if (file.device != nullptr) return 0;
    if (const auto facts = facts_of(file.descriptor.get())) set_known_size(file, facts->dos_size());
    return file.known_size;
}

Result<std::size_t> OpenFiles::read(OpenFile& file, std::span<u8> to) {
    if (!file.can_read()) return DosError::AccessDenied;
    if (file.device != nullptr) {
        const auto count = read_device(file, to);
        // The position in the guest's table is how the BIOS tells a busy filter from an idle one.
        if (count) move_to(file, file.position + *count);
        return count;
    }
    if (is_locked_by_another(file, {file.position, file.position + to.size()})) {
        return DosError::LockViolation;
    }
    const auto count = file.peek(to);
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
    if (is_locked_by_another(file, {file.position, file.position + from.size()})) {
        return DosError::LockViolation;
    }
    if (file.position + from.size() > kLargestFile) return 0;
    const auto count = write_disk_file(file, from);
    note_change(file);
    return count.error() == DosError::DiskFull ? 0 : count;
}

Result<std::size_t> OpenFiles::write_disk_file(OpenFile& file, std::span<const u8> from) {
    if (from.empty()) {
        if (ftruncate(file.descriptor.get(), file.position) != 0) return last_host_error();
        set_known_size(file, file.position);
        return 0;
    }
    ssize_t count = 0;
    while ((count = pwrite(file.descriptor.get(), from.data(), from.size(), file.position)) < 0) {
        if (errno != EINTR) return last_host_error();
    }
    move_to(file, file.position + count);
    if (file.position > file.known_size) set_known_size(file, file.position);
    return static_cast<std::size_t>(count);
}

bool OpenFiles::write_device(OpenFile& file, std::span<const u8> from) {
    if (from.empty()) return true;
    if (file.is_console()) {
        std::string_view text = as_text(from);
        if (!file.is_raw && file.channel && looks_like_device(file)) {
            text = text.substr(0, text.find(kControlZ));
        }
        const Channel channel = file.channel.value_or(Channel::Output);
        console_.write(channel, text, file.is_raw);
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
    if (end > 0) (void)read_at(file.descriptor.get(), end - 1, {&last, 1});
    move_to(file, last == kControlZ ? end - 1 : end);
}

Stamp OpenFiles::stamp(const OpenFile& file) {
    if (file.stamp) return *file.stamp;
    const auto facts = file.device == nullptr ? facts_of(file.descriptor.get()) : std::nullopt;
    return facts ? Stamp::from_host(files_.as_guest_sees(*facts).written) : clock_.stamp();
}

DosError OpenFiles::set_stamp(OpenFile& file, Stamp stamp) {
    if (!file.descriptor.is_open()) return DosError::None;
    if (files_.drive(file.drive)->is_read_only() || !apply_stamp(file, stamp)) {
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
    if (futimens(file.descriptor.get(), nullptr) != 0) return last_host_error();
    note_change(file);
    return DosError::None;
}

}  // namespace turbo86::dos
