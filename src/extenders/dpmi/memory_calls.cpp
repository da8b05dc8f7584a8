#include "extenders/dpmi/memory_calls.h"

#include "extenders/call_table.h"

namespace turbo86::dpmi {
namespace {

constexpr u16 kCommittedPage = 1;
constexpr u16 kWritablePage = 8;

u32 whole_pages(u32 size) { return page_start(size + kPageOffsetMask); }

}  // namespace

MemoryBlock* MemoryCalls::record_block(std::optional<u32> start, u32 size) {
    if (!start) return nullptr;
    const u32 handle = ++last_handle_;
    return &(clients_.current().blocks[handle] = {handle, *start, whole_pages(size)});
}

Status MemoryCalls::give_block(const MemoryBlock* block) {
    if (block == nullptr) return Status::OutOfMemory;
    cpu_.set_pair(Ebx, Ecx, block->start);
    cpu_.set_pair(Esi, Edi, block->handle);
    return Status::Ok;
}

/// Checks that the pages which 0506h or 0507h names lie within their block.
Status MemoryCalls::check_pages() {
    const MemoryBlock* block = find_block(guest_.reg(Esi));
    if (block == nullptr) return Status::InvalidHandle;
    const u64 end = page_start(guest_.reg(Ebx)) + u64{guest_.reg(Ecx)} * kPageSize;
    return end > block->size ? Status::InvalidAddress : Status::Ok;
}

MemoryBlock* MemoryCalls::find_block(u32 handle) {
    for (const std::unique_ptr<Client>& client : clients_.all()) {
        const auto found = client->blocks.find(handle);
        if (found != client->blocks.end()) return &found->second;
    }
    return nullptr;
}

/// A block goes above the client's newest if it can. DJGPP reaches one below its first by wrapping
/// at 4 GiB, which costs it its segment limit.
MemoryBlock* MemoryCalls::add_block(u32 size) {
    const auto& blocks = clients_.current().blocks;
    std::optional<u32> start;
    if (!blocks.empty()) start = memory_.allocate(size, kPageSize, blocks.rbegin()->second.start);
    if (!start) start = memory_.allocate(size, kPageSize);
    return record_block(start, size);
}

void MemoryCalls::remove_block(u32 handle) {
    const MemoryBlock* block = find_block(handle);
    if (block == nullptr) return;
    memory_.release(block->start);
    for (const std::unique_ptr<Client>& client : clients_.all()) client->blocks.erase(handle);
}

Status MemoryCalls::change_size(MemoryBlock* block, u32 size) {
    if (block == nullptr) return Status::InvalidHandle;
    if (size == 0) return Status::InvalidValue;
    const std::optional<u32> start = memory_.resize(block->start, size, kPageSize);
    if (!start) return Status::OutOfMemory;
    *block = {block->handle, *start, whole_pages(size)};
    return Status::Ok;
}

Status MemoryCalls::get_free_memory() {
    struct Report {
        u32 largest_bytes;
        u32 largest_unlocked, largest_locked, address_space, unlocked, free, physical;
        u32 free_address_space, paging_file;
        std::array<u32, 3> reserved{~0U, ~0U, ~0U};
    };
    const u32 bytes = memory_.largest_free(kPageSize);
    const u32 largest = bytes / kPageSize;
    const u32 total = memory_.total_bytes() / kPageSize;
    const u32 free = memory_.free_bytes() / kPageSize;
    guest_.write<Report>(cpu_.linear_in(Es, Edi),
                         {bytes, largest, largest, total, free, free, total, free, 0});
    return Status::Ok;
}

Status MemoryCalls::allocate_block() {
    const u32 size = cpu_.pair(Ebx, Ecx);
    return size == 0 ? Status::InvalidValue : give_block(add_block(size));
}

Status MemoryCalls::free_block() {
    if (find_block(cpu_.pair(Esi, Edi)) == nullptr) return Status::InvalidHandle;
    remove_block(cpu_.pair(Esi, Edi));
    return Status::Ok;
}

Status MemoryCalls::resize_block() {
    MemoryBlock* block = find_block(cpu_.pair(Esi, Edi));
    const Status status = change_size(block, cpu_.pair(Ebx, Ecx));
    return status == Status::Ok ? give_block(block) : status;
}

Status MemoryCalls::describe_block() {
    const MemoryBlock* block = find_block(cpu_.pair(Esi, Edi));
    if (block == nullptr) return Status::InvalidHandle;
    cpu_.set_pair(Ebx, Ecx, block->start);
    cpu_.set_pair(Esi, Edi, block->size);
    return Status::Ok;
}

/// Every page is committed, whatever the client asks.
Status MemoryCalls::allocate_linear_block() {
    const u32 wanted = guest_.reg(Ebx);
    const u32 size = guest_.reg(Ecx);
    if (size == 0) return Status::InvalidValue;
    if (wanted != page_start(wanted)) return Status::InvalidAddress;
    const MemoryBlock* block = wanted == 0
                                   ? add_block(size)
                                   : record_block(memory_.allocate(size, kPageSize, wanted), size);
    if (block == nullptr) return Status::OutOfLinearMemory;
    if (wanted != 0 && block->start != wanted) {
        remove_block(block->handle);
        return Status::OutOfLinearMemory;
    }
    guest_.reg(Ebx) = block->start;
    guest_.reg(Esi) = block->handle;
    return Status::Ok;
}

Status MemoryCalls::resize_linear_block() {
    constexpr u32 kUpdatesDescriptors = 2;
    if ((guest_.reg(Edx) & kUpdatesDescriptors) != 0) return Status::Unsupported;
    MemoryBlock* block = find_block(guest_.reg(Esi));
    const Status status = change_size(block, guest_.reg(Ecx));
    if (status == Status::Ok) guest_.reg(Ebx) = block->start;
    return status;
}

Status MemoryCalls::get_page_attributes() {
    const Status status = check_pages();
    for (u32 page = 0; status == Status::Ok && page < guest_.reg(Ecx); ++page) {
        guest_.write<u16>(cpu_.linear_in(Es, Edx) + page * sizeof(u16),
                          kCommittedPage | kWritablePage);
    }
    return status;
}

/// Without paging, a page can only stay committed and writable.
Status MemoryCalls::set_page_attributes() {
    constexpr u16 kAsItIs = kCommittedPage | kWritablePage;
    const Status status = check_pages();
    for (u32 page = 0; status == Status::Ok && page < guest_.reg(Ecx); ++page) {
        const auto wanted = guest_.read<u16>(cpu_.linear_in(Es, Edx) + page * sizeof(u16));
        if ((wanted & kAsItIs) == kAsItIs) continue;
        guest_.reg(Ecx) = page;
        return Status::Unsupported;
    }
    return status;
}

Status MemoryCalls::get_page_size() {
    cpu_.set_pair(Ebx, Ecx, kPageSize);
    return Status::Ok;
}

/// BX:CX is both the physical address and the linear one.
Status MemoryCalls::map_physical() {
    return cpu_.pair(Esi, Edi) == 0 ? Status::InvalidValue : Status::Ok;
}

std::optional<Status> MemoryCalls::serve(u16 number) {
    static constexpr extenders::CallRow<Status (MemoryCalls::*)()> kCalls[] = {
        {0x0500, &MemoryCalls::get_free_memory},
        {0x0501, &MemoryCalls::allocate_block},
        {0x0502, &MemoryCalls::free_block},
        {0x0503, &MemoryCalls::resize_block},
        {0x0504, &MemoryCalls::allocate_linear_block},
        {0x0505, &MemoryCalls::resize_linear_block},
        {0x0506, &MemoryCalls::get_page_attributes},
        {0x0507, &MemoryCalls::set_page_attributes},
        {0x050A, &MemoryCalls::describe_block},
        {0x0604, &MemoryCalls::get_page_size},
        {0x0800, &MemoryCalls::map_physical},
    };
    const auto call = extenders::find_call(kCalls, number);
    return call != nullptr ? std::optional((this->*call)()) : std::nullopt;
}

}  // namespace turbo86::dpmi
