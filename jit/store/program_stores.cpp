#include "jit/store/program_stores.h"

#include <utility>

#include "jit/ir/tuning.h"
#include "jit/store/checksum.h"
#include "jit/store/identity.h"

namespace turbo86::jit {

ProgramStores::ProgramStores(const TranslationCache* cache)
    : cache_(cache), memory_(tuning::kImageMemoryBytes) {
    clear();
}

bool ProgramStores::is_running(u64 serial) const {
    const auto& programs = cache_->programs();
    return serial == 0 || std::ranges::find(programs, serial, &TranslationCache::Program::serial) !=
                              programs.end();
}

u64 ProgramStores::running_serial() const {
    return cache_->programs().empty() ? 0 : cache_->programs().back().serial;
}

u64 ProgramStores::first_tick_with_store() const {
    if (!cache_->options().interprets_start) return 0;
    if (std::ranges::find(levels_, running_serial(), &Level::serial) != levels_.end()) return 0;
    return cache_->programs().back().start_tick + tuning::kTicksBeforeStore;
}

bool ProgramStores::must_switch() const { return levels_.back().serial != running_serial(); }

void ProgramStores::follow_programs(u64 code_key) {
    changes_seen_ = cache_->changes();
    while (!is_running(levels_.back().serial)) {
        save(levels_.back());
        memory_.rewind(levels_.back().memory_start);
        levels_.pop_back();
    }
    if (must_switch()) open(code_key);
}

/// The cache folder, which is opened when it is first needed. Null if it cannot be used.
const CacheFolder* ProgramStores::folder() {
    if (!std::exchange(has_tried_folder_, true)) {
        if (const auto build = build_identity()) {
            build_ = *build;
            folder_ = CacheFolder::open(cache_->options().folder);
        }
    }
    return folder_ ? &*folder_ : nullptr;
}

/// The parent counts too, as an extender that a stub starts runs the code of that stub's program.
std::optional<u64> ProgramStores::identity_of_running_program() const {
    const auto& programs = cache_->programs();
    const auto identity_at = [&](std::size_t depth) -> std::optional<u64> {
        if (depth >= programs.size()) return {};
        const std::string& path = programs[programs.size() - 1 - depth].host_path;
        return path.empty() ? std::nullopt : program_identity(path);
    };
    const auto own = identity_at(0);
    if (!own) return {};
    return checksum(bytes_of(*own), identity_at(1).value_or(0));
}

/// Adds a store for the running program, with its cache file if it has one.
void ProgramStores::open(u64 code_key) {
    Level& level = levels_.emplace_back();
    level.serial = running_serial();
    level.memory_start = memory_.used();
    std::optional<CacheFileReader> reader;
    const auto program = identity_of_running_program();
    if (program && folder() != nullptr) {
        level.program = *program;
        const u64 key = checksum(bytes_of(std::array{build_, code_key, *program}));
        HostDescriptor file = folder_->open_file(key);
        if (file.is_open()) reader = CacheFileReader::open(std::move(file), key, memory_);
        if (reader || folder_->note_run(*program)) level.file_key = key;
    }
    level.store = std::make_unique<ImageStore>(memory_, std::move(reader));
}

void ProgramStores::save(Level& level) {
    const std::optional<u64> key = std::exchange(level.file_key, {});
    if (!key || !level.store->is_worth_saving()) return;
    const u64 room = cache_->options().max_bytes -
                     std::min(cache_->options().max_bytes, 2 * CacheFolder::kOverheadBytes);
    bool is_full = false;
    const std::vector<SavedImage> images =
        level.store->images_to_save(std::min<u64>(room, tuning::kMaxCacheFileBytes), is_full);
    const auto write = [&](int file) {
        return write_cache_file(file, *key, images, is_full, memory_);
    };
    if (!images.empty() && folder_->replace_file(*key, write)) {
        has_saved_ = true;
    } else {
        // Translating all of a program is a loss unless it can be saved, so the next run does not.
        folder_->forget_run(level.program);
    }
}

void ProgramStores::save() {
    for (Level& level : levels_) save(level);
    // A cache may also be too large because its limit has been lowered.
    if (folder_ &&
        (has_saved_ || cache_->options().max_bytes < TranslationCache::kDefaultMaxBytes)) {
        folder_->trim(cache_->options().max_bytes);
    }
}

void ProgramStores::clear() {
    if (levels_.empty()) levels_.emplace_back();
    memory_.rewind(0);
    for (Level& level : levels_) {
        level.memory_start = 0;
        level.store = std::make_unique<ImageStore>(memory_);
        level.file_key.reset();
    }
}

}  // namespace turbo86::jit
