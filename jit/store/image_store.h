#pragma once

#include <algorithm>
#include <utility>

#include "jit/store/cache_file.h"

namespace turbo86::jit {

/// All images that have been made for one program, in this run or, through a cache file, in earlier
/// ones. An image stays here after its unit has been invalidated, as its code may come back.
class ImageStore {
public:
    /// Numbers an image within its store. Later images have higher numbers.
    using Number = u32;

    /// The store takes memory from `memory` alone, and gives none back.
    explicit ImageStore(BumpAllocator& memory, std::optional<CacheFileReader> file = {});

    BumpAllocator& memory() { return memory_; }

    Number add(const UnitImage& image);
    /// Copies an image into the store's memory without listing it.
    const UnitImage& keep(const UnitImage& image);
    /// The image is no longer found or saved, as a better one is taking its place.
    void drop(Number number);

    /// Offers `accept(number, image)` the images that may have an entry point with this key, newest
    /// first, and returns the number of the first that it accepts.
    template <typename Accept>
    std::optional<Number> find(u32 key, Accept accept) {
        candidates_.clear();
        index_.for_each_with(key, [&](Number number) {
            if (!records_[number].is_dropped) candidates_.push_back(number);
        });
        if (candidates_.size() > 1) keep_newest_candidates();
        for (const Number number : candidates_) {
            const UnitImage* candidate = image(number);
            if (candidate != nullptr && accept(number, *candidate)) return number;
        }
        return {};
    }

    /// Null if the image is in a damaged part of the file.
    const UnitImage* image(Number number);
    /// Notes that the image has been installed, and returns true if that is the first time.
    bool mark_used(Number number) { return !std::exchange(records_[number].is_used, true); }
    bool is_from_file(Number number) const { return file_ && number < file_->image_count(); }

    /// True if the file leaves out images for lack of room, so that more are not worth making.
    bool is_full() const { return file_ && file_->is_full(); }
    /// True if the next run would gain more from saving the store than that costs.
    bool is_worth_saving() const;
    /// The images to save, within `max_bytes`. Sets `is_full` if some had to be left out.
    std::vector<SavedImage> images_to_save(std::size_t max_bytes, bool& is_full);

private:
    struct Record {
        const UnitImage* image = nullptr;  // Null until one from the file is first wanted.
        bool is_used = false;
        bool is_dropped = false;
    };

    void keep_newest_candidates();

    BumpAllocator& memory_;
    std::optional<CacheFileReader> file_;
    ImageIndex index_;
    std::vector<Record> records_;
    std::vector<Number> candidates_;
    std::size_t changed_instructions_ = 0;  // In the images that were added or dropped.
};

}  // namespace turbo86::jit
