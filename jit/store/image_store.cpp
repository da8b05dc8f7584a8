#include "jit/store/image_store.h"

#include "jit/ir/tuning.h"

namespace turbo86::jit {

ImageStore::ImageStore(BumpAllocator& memory, std::optional<CacheFileReader> file)
    : memory_(memory), file_(std::move(file)) {
    if (!file_) return;
    index_ = file_->index();
    records_.resize(file_->image_count());
}

const UnitImage& ImageStore::keep(const UnitImage& image) {
    return *reinterpret_cast<const UnitImage*>(memory_.copy(image.bytes()).data());
}

ImageStore::Number ImageStore::add(const UnitImage& image) {
    const Number number = records_.size();
    records_.push_back({&keep(image)});
    index_.add(image, number, memory_);
    changed_instructions_ += image.instruction_count;
    return number;
}

void ImageStore::drop(Number number) {
    Record& record = records_[number];
    if (!std::exchange(record.is_dropped, true) && is_from_file(number)) {
        changed_instructions_ += record.image->instruction_count;
    }
}

/// Sorts the candidates, and drops those beyond the number that is worth comparing. Code that the
/// guest generates would otherwise make each look-up slower than the last.
void ImageStore::keep_newest_candidates() {
    std::ranges::sort(candidates_, std::greater());
    while (candidates_.size() > tuning::kMaxVersionsAtOneAddress) {
        records_[candidates_.back()].is_dropped = true;
        candidates_.pop_back();
    }
}

const UnitImage* ImageStore::image(Number number) {
    Record& record = records_[number];
    if (record.image == nullptr && !record.is_dropped) {
        record.image = file_->image(number, memory_);
        record.is_dropped = record.image == nullptr;
    }
    return record.image;
}

bool ImageStore::is_worth_saving() const {
    if (file_ && file_->is_damaged()) return true;
    const std::size_t old_images = file_ ? file_->image_count() : 0;
    return !is_full() && changed_instructions_ > old_images / tuning::kSavedImagesPerNewInstruction;
}

std::vector<SavedImage> ImageStore::images_to_save(std::size_t max_bytes, bool& is_full) {
    std::vector<SavedImage> saved;
    std::array<std::size_t, tuning::kMaxImageAge + 1> bytes_by_age{};
    for (Number number = 0; number < records_.size(); ++number) {
        const Record& record = records_[number];
        const u32 age = record.is_used || !is_from_file(number) ? 0 : file_->age_of(number) + 1;
        if (record.is_dropped || age > tuning::kMaxImageAge || image(number) == nullptr) continue;
        saved.push_back({record.image, age});
        bytes_by_age[age] += bytes_in_file(*record.image);
    }
    // The images that have gone unused for longest are the first to be left out.
    is_full = bytes_by_age[0] > max_bytes;
    for (std::size_t& bytes : bytes_by_age) {
        bytes = std::min(bytes, max_bytes);
        max_bytes -= bytes;
    }
    std::erase_if(saved, [&](const SavedImage& each) {
        const std::size_t size = bytes_in_file(*each.image);
        if (size > bytes_by_age[each.age]) return true;
        bytes_by_age[each.age] -= size;
        return false;
    });
    return saved;
}

}  // namespace turbo86::jit
