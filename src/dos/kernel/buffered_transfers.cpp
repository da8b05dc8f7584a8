// Decides when the transfers of a disk file go through its buffers. docs/files.md has the rules.
#include "dos/kernel/open_files.h"

namespace turbo86::dos {
namespace {

/// Half of the promised 10 ms, which leaves the run loop time to respond.
constexpr Nanoseconds kMaxWriteDelay = 5 * kMillisecond;
/// A write lease costs about five system calls, so it is taken only after this many small writes.
constexpr unsigned kWritesWorthALease = 8;

bool may_buffer_reads(const OpenFile& file) {
    const u16 sharing = file.mode & open_mode::kSharingBits;
    return sharing != open_mode::kDenyNone && sharing != open_mode::kDenyRead &&
           !file.is_open_twice && file.locks.empty() && !file.others.may_write();
}

bool may_buffer_writes(const OpenFile& file) {
    const u16 sharing = file.mode & open_mode::kSharingBits;
    return may_buffer_reads(file) && sharing != open_mode::kDenyWrite &&
           (file.mode & open_mode::kWriteThrough) == 0 && !file.stamp;
}

}  // namespace

void OpenFile::drop_buffers() {
    write_buffer.write_back(host);
    read_buffer.clear();
    is_size_current = false;
}

void OpenFile::end_write_lease() {
    write_buffer.write_back(host);
    write_lease.release(host);
    small_writes = 0;
}

void OpenFiles::flush_buffers() {
    if (!std::exchange(has_used_buffers_, false)) return;
    for (OpenFile& file : entries_) {
        file.drop_buffers();
        file.end_write_lease();
    }
    has_pending_writes_ = false;
}

void OpenFiles::write_back_all() {
    if (!std::exchange(has_pending_writes_, false)) return;
    for (OpenFile& file : entries_) file.write_buffer.write_back(file.host);
}

// The buffers last from one look to the next, so a change by the host is seen that soon.
void OpenFiles::look_for_others(OpenFile& file) {
    has_used_buffers_ = true;
    file.checked_at = coarse_host_time();
    if (file.others.look_if_due(file.host)) file.drop_buffers();
}

bool OpenFiles::read_from_buffer(OpenFile& file, std::span<u8> to) const {
    return file.last_transfer == FileTransfer::Read && !file.text && !has_had_locks_ &&
           file.checked_at == coarse_host_time() && file.read_buffer.serve(file.position, to);
}

Result<std::size_t> OpenFiles::peek(OpenFile& file, std::span<u8> to) {
    look_for_others(file);
    return read_at_position(file, to);
}

Result<std::size_t> OpenFiles::read_at_position(OpenFile& file, std::span<u8> to) {
    if (file.text && file.text->bytes) {
        const std::string& bytes = *file.text->bytes;
        const std::size_t start = std::min<std::size_t>(file.position, bytes.size());
        return bytes.copy(reinterpret_cast<char*>(to.data()), to.size(), start);
    }
    to = to.first(std::min<std::size_t>(to.size(), kMaxDosSize - file.position));
    if (file.read_buffer.serve(file.position, to)) return to.size();
    file.write_buffer.write_back(file.host);
    if (!may_buffer_reads(file)) return file.host.read_at(file.position, to);
    has_used_buffers_ = true;
    return file.read_buffer.read_through(file.host, file.position, to);
}

bool OpenFiles::take_write_lease(OpenFile& file) {
    if (++file.small_writes < kWritesWorthALease) return false;
    file.small_writes = 0;
    if (!file.write_lease.acquire(file.host)) return false;
    has_used_buffers_ = true;
    files_.events().flush_buffers_by(host_time() + kMaxWriteDelay);
    return true;
}

Result<std::size_t> OpenFiles::write_at_position(OpenFile& file, std::span<const u8> from) {
    WriteBuffer& buffer = file.write_buffer;
    const u64 position = file.position;
    if (may_buffer_writes(file) && buffer.has_room_for(position, from.size()) &&
        (file.write_lease.is_held() || take_write_lease(file)) &&
        position + from.size() <= file.write_lease.max_file_size()) {
        buffer.add(file.host, position, from);
        has_pending_writes_ = true;
        if (failed(buffer.loss())) return buffer.loss();
        file.read_buffer.note_write(position, from);
        return from.size();
    }
    // This write may tell another process that earlier ones are done, so it overtakes none.
    write_back_all();
    if (failed(buffer.loss())) return buffer.loss();
    const auto count = file.host.write_at(position, from);
    if (!count || *count < from.size()) {
        buffer.forget_block();
    } else {
        buffer.note_direct_write(position + *count, file.block_size);
    }
    if (count) file.read_buffer.note_write(position, from.first(*count));
    return count;
}

u32 OpenFiles::size(OpenFile& file) {
    if (file.device != nullptr) return 0;
    if (file.text) {
        refresh_text(file);
        return file.known_size;
    }
    look_for_others(file);
    if (file.is_size_current) return file.known_size;
    if (const auto facts = facts_on_host(file)) {
        set_known_size(file, facts->dos_size());
        file.is_size_current = may_buffer_reads(file);
    }
    return file.known_size;
}

std::optional<FileFacts> OpenFiles::facts_on_host(const OpenFile& file) {
    if (file.device != nullptr) return std::nullopt;
    write_back_all();
    return file.host.facts();
}

}  // namespace turbo86::dos
