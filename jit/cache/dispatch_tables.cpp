#include "jit/cache/dispatch_tables.h"

#include <algorithm>

#include "jit/ir/address_space_error.h"
#include "jit/ir/tuning.h"
#include "support/huge_pages.h"

namespace turbo86::jit {
namespace {

constexpr std::size_t kSmallTableEntries = 0x10000;
constexpr std::size_t kSmallTableCount = 4096;
constexpr std::size_t kSmallTablesBytes = kSmallTableCount * kSmallTableEntries * sizeof(u32);
constexpr std::size_t kLargeTableBytes = (u64{1} << 32) * sizeof(u32);
constexpr std::size_t kMaxLargeTables = 256;
constexpr std::size_t kMaxWrites = 4 * kMiB;
constexpr std::size_t kMaxTablesOfOneUnit = tuning::kMaxUnitInstructions + 2;

}  // namespace

DispatchTables::DispatchTables() : small_tables_(zeroed_and_aligned(kSmallTablesBytes)) {}

BlockCache& DispatchTables::find_or_add(const CodeContext& context) {
    if (const auto found = caches_.find(context); found != caches_.end()) return *found->second;
    auto blocks = std::make_unique<BlockCache>();
    blocks->context = context;
    blocks->tables = context.mode.code32 ? take_large_table() : small_tables();
    // Many real-mode segments only hold the stubs of overlays, and never need a table. Table 0 of
    // the small ones, which is all misses, stands in until they do.
    blocks->table = blocks->tables;
    if (!context.mode.real_mode_code) ensure_table(*blocks);
    return *(caches_[context] = std::move(blocks));
}

void DispatchTables::ensure_table(BlockCache& blocks) {
    if (blocks.table != small_tables()) return;
    blocks.table = take_small_table();
    const CodeContext& context = blocks.context;
    if (!context.mode.real_mode_code) return;
    const u32 directory = directory_for(context.mode) / sizeof(u32);
    set(small_tables()[directory + context.code_selector], blocks.table - small_tables());
}

/// Returns true the first time that it is asked about the huge page around `entry`, as long as it
/// has done so for only a few.
bool DispatchTables::deserves_huge_page(const u32* entry) {
    const std::uintptr_t page = reinterpret_cast<std::uintptr_t>(entry) / kHugePageSize;
    if (huge_pages_.size() == tuning::kMaxHugeTablePages ||
        std::ranges::count(huge_pages_, page) != 0) {
        return false;
    }
    huge_pages_.push_back(page);
    return true;
}

void DispatchTables::expect_entries_near(const BlockCache& blocks, u32 eip) {
    // A look-up that missed may have touched this part of the table already.
    if (blocks.context.mode.code32 && deserves_huge_page(blocks.table + eip))
        make_huge_page(blocks.table + eip);
}

i32 DispatchTables::directory_for(CpuMode mode) {
    u32*& directory = directories_[mode.bits()];
    if (directory == nullptr) directory = take_small_table();
    return static_cast<i32>((directory - small_tables()) * sizeof(u32));
}

u32* DispatchTables::take_small_table() {
    u32* table = small_tables() + small_tables_used_++ * kSmallTableEntries;
    if (small_tables_used_ <= tuning::kMaxSmallTablesInHugePages && deserves_huge_page(table)) {
        u8* page =
            reinterpret_cast<u8*>(table) - reinterpret_cast<std::uintptr_t>(table) % kHugePageSize;
        prefer_huge_pages(page, kHugePageSize);
        prefault(page,
                 kPageSize);  // A read would get the zero page, and a later write a small one.
    }
    return table;
}

u32* DispatchTables::take_large_table() {
    if (large_tables_used_ == large_tables_.size()) {
        large_tables_.push_back(
            reserve_address_space([] { return zeroed_and_aligned(kLargeTableBytes); }));
    }
    return reinterpret_cast<u32*>(large_tables_[large_tables_used_++].data());
}

bool DispatchTables::is_nearly_full() const {
    return small_tables_used_ + kMaxTablesOfOneUnit > kSmallTableCount ||
           large_tables_used_ >= kMaxLargeTables || written_.size() >= kMaxWrites;
}

void DispatchTables::clear() {
    recent_ = nullptr;
    caches_.clear();
    directories_.clear();
    for (u32* entry : written_) *entry = 0;
    written_.clear();
    small_tables_used_ = 1;
    large_tables_used_ = 0;
}

}  // namespace turbo86::jit
