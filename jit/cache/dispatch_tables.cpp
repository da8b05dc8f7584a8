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
    blocks->table = context.mode.code32 ? take_large_table() : take_small_table();
    blocks->tables = context.mode.code32 ? blocks->table : small_tables();
    if (context.mode.real_mode_code) {
        const u32 directory = directory_for(context.mode) / sizeof(u32);
        set(small_tables()[directory + context.code_selector], blocks->table - small_tables());
    }
    return *(caches_[context] = std::move(blocks));
}

void DispatchTables::expect_entries_near(u32* entry) {
    u8* page =
        reinterpret_cast<u8*>(entry) - reinterpret_cast<std::uintptr_t>(entry) % kHugePageSize;
    if (huge_pages_.size() == tuning::kMaxHugeTablePages ||
        std::ranges::count(huge_pages_, page) != 0)
        return;
    huge_pages_.push_back(page);
    prefer_huge_pages(page, kHugePageSize);
}

i32 DispatchTables::directory_for(CpuMode mode) {
    u32*& directory = directories_[mode.bits()];
    if (directory == nullptr) directory = take_small_table();
    return static_cast<i32>((directory - small_tables()) * sizeof(u32));
}

u32* DispatchTables::take_small_table() {
    u32* table = small_tables() + small_tables_used_++ * kSmallTableEntries;
    expect_entries_near(table);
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
