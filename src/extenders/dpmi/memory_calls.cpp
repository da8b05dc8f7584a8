// Blocks of extended memory, by handle.
#include <algorithm>

#include "extenders/dpmi/calls.h"
#include "extenders/dpmi/modes.h"

namespace turbo86::dpmi {
namespace {

constexpr u16 kCommittedPage = 1;
constexpr u16 kWritablePage = 8;

u32 whole_pages(u32 size) { return page_start(size + kPageOffsetMask); }

MemoryBlock* record_block(Host& host, std::optional<u32> start, u32 size) {
    if (!start) return nullptr;
    return &host.client->blocks.emplace_back(
        MemoryBlock{++host.last_handle, *start, whole_pages(size)});
}

Status give_block(Host& host, const MemoryBlock* block) {
    if (block == nullptr) return Status::OutOfMemory;
    set_pair(host, Ebx, Ecx, block->start);
    set_pair(host, Esi, Edi, block->handle);
    return Status::Ok;
}

/// The pages that 0506h and 0507h name.
Status check_pages(Host& host) {
    const MemoryBlock* block = find_block(host, host.guest.reg(Esi));
    if (block == nullptr) return Status::InvalidHandle;
    const u64 end = page_start(host.guest.reg(Ebx)) + u64{host.guest.reg(Ecx)} * kPageSize;
    return end > block->size ? Status::InvalidAddress : Status::Ok;
}

}  // namespace

MemoryBlock* find_block(Host& host, u32 handle) {
    for (const std::unique_ptr<Client>& client : host.clients) {
        const auto found = std::ranges::find(client->blocks, handle, &MemoryBlock::handle);
        if (found != client->blocks.end()) return &*found;
    }
    return nullptr;
}

/// A block goes above the client's newest if it can. DJGPP reaches one below its first by wrapping
/// at 4 GiB, which costs it its segment limit.
MemoryBlock* add_block(Host& host, u32 size) {
    const std::vector<MemoryBlock>& blocks = host.client->blocks;
    std::optional<u32> start;
    if (!blocks.empty()) start = host.memory.allocate(size, kPageSize, blocks.back().start);
    if (!start) start = host.memory.allocate(size, kPageSize);
    return record_block(host, start, size);
}

void remove_block(Host& host, u32 handle) {
    const MemoryBlock* block = find_block(host, handle);
    if (block == nullptr) return;
    host.memory.release(block->start);
    for (const std::unique_ptr<Client>& client : host.clients) {
        std::erase_if(client->blocks, [&](const MemoryBlock& one) { return one.handle == handle; });
    }
}

Status change_size(Host& host, MemoryBlock* block, u32 size) {
    if (block == nullptr) return Status::InvalidHandle;
    if (size == 0) return Status::InvalidValue;
    const std::optional<u32> start = host.memory.resize(block->start, size, kPageSize);
    if (!start) return Status::OutOfMemory;
    *block = {block->handle, *start, whole_pages(size)};
    return Status::Ok;
}

Status get_free_memory(Host& host) {
    struct Report {
        u32 largest_bytes;
        u32 largest_unlocked, largest_locked, address_space, unlocked, free, physical;
        u32 free_address_space, paging_file;
        std::array<u32, 3> reserved{~0U, ~0U, ~0U};
    };
    const u32 bytes = host.memory.largest_free(kPageSize);
    const u32 largest = bytes / kPageSize;
    const u32 total = host.memory.total_bytes() / kPageSize;
    const u32 free = host.memory.free_bytes() / kPageSize;
    host.guest.write<Report>(linear_in(host, Es, Edi),
                             {bytes, largest, largest, total, free, free, total, free, 0});
    return Status::Ok;
}

Status allocate_block(Host& host) {
    const u32 size = pair(host, Ebx, Ecx);
    return size == 0 ? Status::InvalidValue : give_block(host, add_block(host, size));
}

Status free_block(Host& host) {
    if (find_block(host, pair(host, Esi, Edi)) == nullptr) return Status::InvalidHandle;
    remove_block(host, pair(host, Esi, Edi));
    return Status::Ok;
}

Status resize_block(Host& host) {
    MemoryBlock* block = find_block(host, pair(host, Esi, Edi));
    const Status status = change_size(host, block, pair(host, Ebx, Ecx));
    return status == Status::Ok ? give_block(host, block) : status;
}

Status describe_block(Host& host) {
    const MemoryBlock* block = find_block(host, pair(host, Esi, Edi));
    if (block == nullptr) return Status::InvalidHandle;
    set_pair(host, Ebx, Ecx, block->start);
    set_pair(host, Esi, Edi, block->size);
    return Status::Ok;
}

/// Every page is committed, whatever the client asks.
Status allocate_linear_block(Host& host) {
    const u32 wanted = host.guest.reg(Ebx);
    const u32 size = host.guest.reg(Ecx);
    if (size == 0) return Status::InvalidValue;
    if (wanted != page_start(wanted)) return Status::InvalidAddress;
    const MemoryBlock* block =
        wanted == 0 ? add_block(host, size)
                    : record_block(host, host.memory.allocate(size, kPageSize, wanted), size);
    if (block == nullptr) return Status::OutOfLinearMemory;
    if (wanted != 0 && block->start != wanted) {
        remove_block(host, block->handle);
        return Status::OutOfLinearMemory;
    }
    host.guest.reg(Ebx) = block->start;
    host.guest.reg(Esi) = block->handle;
    return Status::Ok;
}

Status resize_linear_block(Host& host) {
    constexpr u32 kUpdatesDescriptors = 2;
    Guest& guest = host.guest;
    if ((guest.reg(Edx) & kUpdatesDescriptors) != 0) return Status::Unsupported;
    MemoryBlock* block = find_block(host, guest.reg(Esi));
    const Status status = change_size(host, block, guest.reg(Ecx));
    if (status == Status::Ok) guest.reg(Ebx) = block->start;
    return status;
}

Status get_page_attributes(Host& host) {
    const Status status = check_pages(host);
    for (u32 page = 0; status == Status::Ok && page < host.guest.reg(Ecx); ++page) {
        host.guest.write<u16>(linear_in(host, Es, Edx) + page * sizeof(u16),
                              kCommittedPage | kWritablePage);
    }
    return status;
}

/// Without paging, a page can only stay committed and writable.
Status set_page_attributes(Host& host) {
    constexpr u16 kAsItIs = kCommittedPage | kWritablePage;
    const Status status = check_pages(host);
    for (u32 page = 0; status == Status::Ok && page < host.guest.reg(Ecx); ++page) {
        const auto wanted = host.guest.read<u16>(linear_in(host, Es, Edx) + page * sizeof(u16));
        if ((wanted & kAsItIs) == kAsItIs) continue;
        host.guest.reg(Ecx) = page;
        return Status::Unsupported;
    }
    return status;
}

Status get_page_size(Host& host) {
    set_pair(host, Ebx, Ecx, kPageSize);
    return Status::Ok;
}

/// BX:CX is both the physical address and the linear one.
Status map_physical(Host& host) {
    return pair(host, Esi, Edi) == 0 ? Status::InvalidValue : Status::Ok;
}

}  // namespace turbo86::dpmi
