#pragma once

#include <memory>

#include "jit/store/cache_folder.h"
#include "jit/store/image_store.h"
#include "jit/store/translation_cache.h"

namespace turbo86::jit {

/// Keeps an ImageStore for each running program, loads it from the cache folder and saves it there.
///
/// A program's first run leaves only a note, and is translated as if there were no cache. From its
/// second run on, the program is *cached*: all code that runs is translated at once, and saved.
class ProgramStores {
public:
    /// Without `cache` there is one store for the whole run, and it is never saved.
    explicit ProgramStores(const TranslationCache* cache);

    ImageStore& current() { return *levels_.back().store; }
    /// True if the current store will be saved.
    bool is_cached() const { return levels_.back().file_key.has_value(); }

    /// True if the current store is not that of the running program.
    bool is_out_of_date() const { return cache_ != nullptr && cache_->changes() != changes_seen_; }
    /// The tick until which the running program is too young to be worth a store, or 0. Most small
    /// programs end before it, and then cost no system call.
    u64 first_tick_with_store() const;
    /// Returns true if follow_programs() would make another store the current one.
    bool must_switch() const;
    /// Saves and frees the stores of the programs that have ended, and opens that of the running
    /// one. If must_switch(), no image may be in use. `code_key` stands for all else that shapes
    /// host code.
    void follow_programs(u64 code_key);

    /// True if the stores have no memory left, so that clear() is due.
    bool is_full() const { return memory_.is_half_used(); }
    /// Drops all images without saving them. The running programs are no longer cached.
    void clear();
    /// Saves all stores. Call it once, at the end of the run.
    void save();

private:
    struct Level {
        u64 serial = 0;  // Of its program, or 0 for the store that serves outside any program.
        std::size_t memory_start = 0;
        std::unique_ptr<ImageStore> store;
        u64 program = 0;  // The identity of its program.
        std::optional<u64> file_key;
    };

    bool is_running(u64 serial) const;
    u64 running_serial() const;
    const CacheFolder* folder();
    std::optional<u64> identity_of_running_program() const;
    void open(u64 code_key);
    void save(Level& level);

    const TranslationCache* cache_;
    BumpAllocator memory_;  // The stores take it as a stack: only the last one allocates.
    std::vector<Level> levels_;
    u64 changes_seen_ = 0;
    bool has_tried_folder_ = false;
    std::optional<CacheFolder> folder_;
    u64 build_ = 0;
    bool has_saved_ = false;
};

}  // namespace turbo86::jit
