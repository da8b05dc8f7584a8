#include "jit/store/cache_file.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "jit/ir/tuning.h"
#include "jit/store/checksum.h"

namespace turbo86::jit {

struct CacheFileReader::Header {
    static constexpr u64 kMagic = 0x0001'5449'4A36'3854;  // "T86JIT", and the format's version.

    u64 magic = kMagic;
    u64 key = 0;
    u32 chunk_count = 0;
    u32 image_count = 0;
    u32 slot_count = 0;
    u32 is_full = 0;
    u64 checksum = 0;  // Of the fields above and of the directory.

    u64 directory_bytes() const {
        return u64{chunk_count} * sizeof(Chunk) + u64{image_count} * sizeof(Place) +
               u64{slot_count} * sizeof(ImageIndex::Slot);
    }
    u64 checksum_with(std::span<const u8> directory) const {
        return jit::checksum(directory,
                             jit::checksum(bytes_of(*this).first(offsetof(Header, checksum))));
    }
};

namespace {

bool read_at(int file, std::span<u8> to, u64 offset) {
    return pread(file, to.data(), to.size(), static_cast<off_t>(offset)) == std::ssize(to);
}

bool write_at(int file, std::span<const u8> from, u64 offset) {
    return pwrite(file, from.data(), from.size(), static_cast<off_t>(offset)) == std::ssize(from);
}

/// Takes `count` rows of a table from the front of `bytes`.
template <typename T>
std::span<T> take_table(std::span<u8>& bytes, std::size_t count) {
    const std::span table(reinterpret_cast<T*>(bytes.data()), count);
    bytes = bytes.subspan(table.size_bytes());
    return table;
}

template <typename T>
void append_table(std::vector<u8>& bytes, std::span<T> table) {
    const u8* first = reinterpret_cast<const u8*>(table.data());
    bytes.insert(bytes.end(), first, first + table.size_bytes());
}

}  // namespace

std::optional<CacheFileReader> CacheFileReader::open(HostDescriptor file, u64 key,
                                                     BumpAllocator& memory) {
    Header header;
    if (!read_at(file.get(), {reinterpret_cast<u8*>(&header), sizeof header}, 0) ||
        header.magic != Header::kMagic || header.key != key ||
        !std::has_single_bit(header.slot_count) ||
        header.directory_bytes() > tuning::kMaxCacheFileBytes ||
        !memory.has_room_for(header.directory_bytes())) {
        return {};
    }
    std::span directory = memory.uninitialized(header.directory_bytes());
    if (!read_at(file.get(), directory, sizeof header) ||
        header.checksum_with(directory) != header.checksum) {
        return {};
    }
    CacheFileReader reader;
    reader.file_ = std::move(file);
    reader.is_full_ = header.is_full != 0;
    reader.chunks_ = take_table<Chunk>(directory, header.chunk_count);
    reader.places_ = take_table<Place>(directory, header.image_count);
    reader.loaded_.resize(header.chunk_count);
    const std::span slots = take_table<ImageIndex::Slot>(directory, header.slot_count);
    u32 used = 0;
    u32 highest_number = 0;
    for (const ImageIndex::Slot& slot : slots) {
        used += slot.number != 0 ? 1 : 0;
        highest_number = std::max(highest_number, slot.number);
    }
    if (highest_number > header.image_count) return {};
    reader.index_ = {slots, used};
    return reader;
}

/// The bytes of a chunk, which are read and checked the first time. Empty if they are damaged.
std::span<const u8> CacheFileReader::load_chunk(u32 number, BumpAllocator& memory) {
    if (loaded_[number]) return *loaded_[number];
    const Chunk& chunk = chunks_[number];
    loaded_[number].emplace();
    if (chunk.size > tuning::kMaxCacheFileBytes || !memory.has_room_for(chunk.size)) return {};
    const std::span bytes = memory.uninitialized(chunk.size);
    if (read_at(file_.get(), bytes, chunk.start) && checksum(bytes) == chunk.checksum) {
        loaded_[number] = bytes;
    }
    return *loaded_[number];
}

const UnitImage* CacheFileReader::image(u32 number, BumpAllocator& memory) {
    const Place& place = places_[number];
    if (place.chunk < chunks_.size() && place.start % kImageAlignment == 0) {
        const std::span chunk = load_chunk(place.chunk, memory);
        if (place.start < chunk.size()) {
            if (const UnitImage* image = UnitImage::at_start_of(chunk.subspan(place.start))) {
                return image;
            }
        }
    }
    is_damaged_ = true;
    return nullptr;
}

bool write_cache_file(int file, u64 key, std::span<const SavedImage> images, bool is_full,
                      BumpAllocator& memory) {
    using Chunk = CacheFileReader::Chunk;
    std::vector<Chunk> chunks;
    std::vector<CacheFileReader::Place> places;
    std::size_t entry_points = 0;
    for (const auto& [image, age] : images) {
        if (chunks.empty() || chunks.back().size >= tuning::kCacheChunkBytes) chunks.emplace_back();
        places.push_back(
            {static_cast<u16>(chunks.size() - 1), static_cast<u16>(age), chunks.back().size});
        chunks.back().size += image->total_bytes;
        entry_points += image->entry_points().size();
    }
    ImageIndex index;
    index.reserve(entry_points, memory);
    for (u32 number = 0; number < images.size(); ++number) {
        index.add(*images[number].image, number, memory);
    }

    CacheFileReader::Header header;
    header.key = key;
    header.chunk_count = chunks.size();
    header.image_count = places.size();
    header.slot_count = index.slots().size();
    header.is_full = is_full;
    u32 start = sizeof header + header.directory_bytes();
    std::vector<u8> bytes;
    auto next = images.begin();
    for (Chunk& chunk : chunks) {
        for (bytes.clear(); bytes.size() < chunk.size; ++next)
            append_table(bytes, next->image->bytes());
        chunk.start = std::exchange(start, start + chunk.size);
        chunk.checksum = checksum(bytes);
        if (!write_at(file, bytes, chunk.start)) return false;
    }
    bytes.clear();
    append_table(bytes, std::span(chunks));
    append_table(bytes, std::span(places));
    append_table(bytes, index.slots());
    header.checksum = header.checksum_with(bytes);
    return write_at(file, bytes, sizeof header) && write_at(file, bytes_of(header), 0);
}

std::size_t bytes_in_file(const UnitImage& image) {
    // An index has fewer than three slots for each key. The rest is for the other two tables.
    constexpr std::size_t kDirectoryBytes = 24;
    return image.total_bytes + kDirectoryBytes +
           3 * sizeof(ImageIndex::Slot) * image.entry_points().size();
}

}  // namespace turbo86::jit
