#include "dos/files/file_buffers.h"

#include <algorithm>

#include "dos/text.h"

namespace turbo86::dos {

bool ReadBuffer::serve(u64 position, std::span<u8> to) {
    if (size_ == 0 || position < start_ || position + to.size() > start_ + size_) return false;
    std::copy_n(bytes_->data() + (position - start_), to.size(), to.data());
    last_read_ = position;
    return true;
}

Result<std::size_t> ReadBuffer::read_through(const HostFile& file, u64 position, std::span<u8> to) {
    const u64 last = std::exchange(last_read_, position);
    const bool is_near = std::max(last, position) - std::min(last, position) <= kAlignment;
    const bool is_at_known_end = size_ > 0 && size_ < kCapacity && position >= start_ + size_;
    if (to.size() > kMaxBufferedTransfer || !is_near || is_at_known_end) {
        const auto count = file.read_at(position, to);
        if (is_at_known_end && count && *count > 0) clear();  // The file has grown.
        return count;
    }
    if (!bytes_) bytes_ = std::make_unique_for_overwrite<std::array<u8, kCapacity>>();
    // An aligned start also serves a program that reads backwards.
    start_ = position - position % kAlignment;
    const auto filled = file.read_at(start_, *bytes_);
    size_ = filled ? *filled : 0;
    if (!filled) return filled;
    const std::size_t offset = std::min<std::size_t>(position - start_, size_);
    const std::size_t count = std::min(to.size(), size_ - offset);
    std::copy_n(bytes_->data() + offset, count, to.data());
    return count;
}

void ReadBuffer::note_write(u64 position, std::span<const u8> from) {
    const u64 first = std::max(position, start_);
    const u64 end = std::min(position + from.size(), start_ + size_);
    if (first >= end) return;
    std::copy_n(from.data() + (first - position), end - first, bytes_->data() + (first - start_));
}

void WriteBuffer::add(const HostFile& file, u64 position, std::span<const u8> from) {
    if (position < start_ || position > start_ + pending_.size()) write_back(file);
    if (pending_.empty()) start_ = position;
    if (position == start_ + pending_.size()) {
        pending_.append(as_text(from));
    } else {
        pending_.replace(position - start_, from.size(), as_text(from));
    }
}

void WriteBuffer::write_back(const HostFile& file) {
    if (pending_.empty()) return;
    const DosError error = file.write_all_at(start_, as_bytes(pending_));
    if (failed(error)) loss_ = error;
    pending_.clear();
}

void WriteBuffer::note_direct_write(u64 end, u32 block_size) {
    // A host that names a larger size means its best size for transfers, not its unit of room.
    constexpr u32 kMaxBlockSize = 4 * kKiB;
    const u32 size = std::clamp<u32>(block_size, 1, kMaxBlockSize);
    block_.start = (end - 1) / size * size;
    block_.end = block_.start + size;
}

}  // namespace turbo86::dos
