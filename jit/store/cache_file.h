#pragma once

#include <optional>
#include <vector>

#include "jit/store/image_index.h"
#include "support/host_descriptor.h"

// A cache file holds the images of one program:
//
//   header      what the file is for, the sizes of the directory, and their checksum
//   directory   a table of chunks, a table of images, and the slots of an ImageIndex
//   chunks      whole images, one after the other; each chunk has a checksum of its own
//
// A chunk is read when one of its images is first wanted. It is copied rather than mapped, so that
// nothing that happens to the file afterwards can change what has been checked.

namespace turbo86::jit {

/// An image as it is saved.
struct SavedImage {
    const UnitImage* image = nullptr;
    u32 age = 0;  ///< How many times the file has been written since the image was last used.
};

class CacheFileReader {
public:
    /// Reads the directory into `memory`. Nothing unless the file is whole there and has this key.
    static std::optional<CacheFileReader> open(HostDescriptor file, u64 key, BumpAllocator& memory);

    u32 image_count() const { return places_.size(); }
    /// True if images were left out when the file was written, as it would have been too large.
    bool is_full() const { return is_full_; }
    /// True once a chunk has turned out to be damaged or cut off.
    bool is_damaged() const { return is_damaged_; }
    const ImageIndex& index() const { return index_; }

    u32 age_of(u32 number) const { return places_[number].age; }
    /// Reads the image's chunk into `memory` if that has not been done. Null if it is damaged.
    const UnitImage* image(u32 number, BumpAllocator& memory);

private:
    struct Chunk {
        u64 checksum = 0;
        u32 start = 0;  // In the file.
        u32 size = 0;
    };
    struct Place {
        u16 chunk = 0;
        u16 age = 0;
        u32 start = 0;  // In the chunk.
    };
    struct Header;
    friend bool write_cache_file(int, u64, std::span<const SavedImage>, bool, BumpAllocator&);

    std::span<const u8> load_chunk(u32 number, BumpAllocator& memory);

    HostDescriptor file_;
    std::span<const Chunk> chunks_;
    std::span<const Place> places_;
    ImageIndex index_;
    std::vector<std::optional<std::span<const u8>>> loaded_;  // Empty for a damaged chunk.
    bool is_full_ = false;
    bool is_damaged_ = false;
};

/// Writes a whole cache file to an empty `file`, with `memory` as scratch. False if it cannot.
bool write_cache_file(int file, u64 key, std::span<const SavedImage> images, bool is_full,
                      BumpAllocator& memory);

/// An upper bound on what an image adds to the size of a file.
std::size_t bytes_in_file(const UnitImage& image);

}  // namespace turbo86::jit
