#include "jit/dispatch_tables.h"

#include <algorithm>

#include "support/huge_pages.h"

namespace turbo86::jit {
namespace {

constexpr std::size_t kSmallTableEntries = 0x10000;
constexpr std::size_t kSmallTableCount = 4096;
constexpr std::size_t kSmallTablesBytes = kSmallTableCount * kSmallTableEntries * sizeof(u32);
constexpr std::size_t kLargeTableBytes = (u64{1} << 32) * sizeof(u32);
constexpr std::size_t kMostLargeTables = 256;
constexpr std::size_t kMostTablesOfOneUnit = kMostStepsInUnit + 2;

}  // namespace

DispatchTables::DispatchTables() : small_tables_(zeroed_and_aligned(kSmallTablesBytes)) {}

Space& DispatchTables::find_or_add(const Context& context) {
    if (const auto found = spaces_.find(context); found != spaces_.end()) return *found->second;
    auto space = std::make_unique<Space>();
    space->context = context;
    if (context.mode.code32) {
        space->own_table = zeroed_and_aligned(kLargeTableBytes);
        space->table = reinterpret_cast<u32*>(space->own_table.data());
        ++large_tables_used_;
    } else {
        space->table = take_small_table();
    }
    space->tables = context.mode.code32 ? space->table : small_tables();
    if (context.mode.paragraph_code) {
        const u32 directory = directory_for(context.mode) / sizeof(u32);
        small_tables()[directory + context.code_selector] = space->table - small_tables();
    }
    return *(spaces_[context] = std::move(space));
}

void DispatchTables::expect_entries_near(u32* entry) {
    constexpr std::size_t kMostHugePages = 12;
    u8* page =
        reinterpret_cast<u8*>(entry) - reinterpret_cast<std::uintptr_t>(entry) % kHugePageSize;
    if (huge_pages_.size() == kMostHugePages || std::ranges::count(huge_pages_, page) != 0) return;
    huge_pages_.push_back(page);
    prefer_huge_pages(page, kHugePageSize);
}

i32 DispatchTables::directory_for(Mode mode) {
    u32*& directory = directories_[mode.bits()];
    if (directory == nullptr) directory = take_small_table();
    return static_cast<i32>((directory - small_tables()) * sizeof(u32));
}

u32* DispatchTables::take_small_table() {
    u32* table = small_tables() + small_tables_used_++ * kSmallTableEntries;
    expect_entries_near(table);
    return table;
}

bool DispatchTables::is_nearly_full() const {
    return small_tables_used_ + kMostTablesOfOneUnit > kSmallTableCount ||
           large_tables_used_ >= kMostLargeTables;
}

void DispatchTables::clear() {
    recent_ = nullptr;
    spaces_.clear();
    directories_.clear();
    huge_pages_.clear();
    small_tables_ = zeroed_and_aligned(kSmallTablesBytes);
    small_tables_used_ = 1;
    large_tables_used_ = 0;
}

}  // namespace turbo86::jit
