#include <algorithm>

#include "extenders/dpmi/calls.h"
#include "extenders/dpmi/modes.h"

namespace turbo86::dpmi {
namespace {

constexpr u32 kTileBytes = 64 * kKiB;

// Blocks of extended memory.

/// Null if no client has it.
MemoryBlock* find_block(Host& host, u32 handle) {
    for (const std::unique_ptr<Client>& client : host.clients) {
        const auto found = std::ranges::find(client->blocks, handle, &MemoryBlock::handle);
        if (found != client->blocks.end()) return &*found;
    }
    return nullptr;
}

u32 whole_pages(u32 size) { return page_start(size + kPageOffsetMask); }

MemoryBlock* record_block(Host& host, std::optional<u32> start, u32 size) {
    if (!start) return nullptr;
    return &host.client->blocks.emplace_back(
        MemoryBlock{++host.last_handle, *start, whole_pages(size)});
}

/// A block goes above the client's first if it can. DJGPP reaches a lower one by wrapping at 4 GiB,
/// which costs it its segment limit.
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

// Blocks that come with selectors.

u32 tile_count(const Host& host, u32 size) {
    return host.client->width == 4 ? 1 : std::max(1U, (size + kTileBytes - 1) / kTileBytes);
}

/// The first selector reaches the whole block if the CPU allows.
void describe_tiles(Host& host, const TiledBlock& block, u32 start, u32 size) {
    for (u32 tile = 0; tile < block.count; ++tile) {
        const bool is_whole = tile == 0 && host.guest.config().model >= Model::I386;
        const u32 rest = std::max(1U, size - tile * kTileBytes);
        host.tables->set(
            block.selector + tile * Tables::kSelectorStep,
            Descriptor::of(start + tile * kTileBytes,
                           (is_whole ? rest : std::min(rest, kTileBytes)) - 1, kClientData));
    }
    reload_segments(host);
}

/// Null if there are not enough selectors.
TiledBlock* add_tiles(Host& host, u32 start, u32 size, u32 handle) {
    const u32 count = tile_count(host, size);
    const std::optional<u16> selector = host.tables->allocate(*host.client, count);
    if (!selector) return nullptr;
    TiledBlock& block = host.client->tiled_blocks.emplace_back(
        TiledBlock{*selector, count, static_cast<u16>(start >> 4), handle});
    describe_tiles(host, block, start, size);
    return &block;
}

TiledBlock* find_tiles(Host& host, u16 selector) {
    std::vector<TiledBlock>& blocks = host.client->tiled_blocks;
    // The newest, in case the client has freed an older one's selector by itself.
    const auto found = std::find_if(blocks.rbegin(), blocks.rend(), [&](const TiledBlock& block) {
        return block.selector == (selector | kClientRing);
    });
    return found == blocks.rend() ? nullptr : &*found;
}

bool set_tile_count(Host& host, TiledBlock& block, u32 count) {
    const u32 first_changed = block.selector + std::min(count, block.count) * Tables::kSelectorStep;
    if (count < block.count) host.tables->release(first_changed, block.count - count);
    if (count > block.count &&
        (first_changed > 0xFFFF ||
         !host.tables->claim(*host.client, first_changed, count - block.count))) {
        return false;
    }
    block.count = count;
    return true;
}

void remove_tiles(Host& host, TiledBlock& block) {
    set_tile_count(host, block, 0);
    std::erase_if(host.client->tiled_blocks, [](const TiledBlock& one) { return one.count == 0; });
    reload_segments(host);
}

Status dos_status(Host& host, const Dos::MemoryResult& result) {
    const auto status = static_cast<Status>(result.error);
    if (status == Status::DosOutOfMemory) host.guest.bx() = result.largest;
    return status;
}

Status free_tiled_block(Host& host, u16 selector) {
    TiledBlock* block = find_tiles(host, selector);
    if (block == nullptr) return Status::InvalidSelector;
    if (block->handle != 0) {
        remove_block(host, block->handle);
    } else if (const Status status = dos_status(host, host.dos.release(block->paragraph));
               status != Status::Ok) {
        return status;
    }
    remove_tiles(host, *block);
    return Status::Ok;
}

Status resize_tiled_block(Host& host, u16 selector, u32 size) {
    TiledBlock* block = find_tiles(host, selector);
    if (block == nullptr) return Status::InvalidSelector;
    MemoryBlock* extended = find_block(host, block->handle);
    const u32 old_count = block->count;
    const u32 count = tile_count(host, size);
    const bool has_selectors = count <= old_count || set_tile_count(host, *block, count);

    Status status = Status::OutOfDescriptors;
    if (has_selectors && block->handle != 0) {
        status = change_size(host, extended, size);
    } else if (has_selectors) {
        status = dos_status(host, host.dos.resize(block->paragraph, std::min(size >> 4, 0xFFFFU)));
    } else {
        host.guest.bx() = std::min(old_count * kTileBytes >> 4, 0xFFFFU);
    }
    set_tile_count(host, *block, status == Status::Ok ? count : old_count);
    if (status == Status::Ok) {
        describe_tiles(host, *block,
                       extended != nullptr ? extended->start : u32{block->paragraph} << 4, size);
    }
    return status;
}

/// The size in EBX, which counts paragraphs.
u32 wanted_bytes(const Host& host) { return std::clamp(offset_in(host, Ebx), 1U, ~0U >> 5) << 4; }

Status no_selector_block(Host& host) {
    const u32 paragraphs = host.memory.largest_free(kPageSize) >> 4;
    set_offset(host, Ebx, std::min(paragraphs, size_mask(host.client->width) - 1));
    return Status::DosOutOfMemory;
}

}  // namespace

Status allocate_dos_block(Host& host) {
    const u16 paragraphs = host.guest.bx();
    const Dos::MemoryResult result = host.dos.allocate(paragraphs);
    if (result.error != 0) return dos_status(host, result);
    const TiledBlock* block = add_tiles(host, u32{result.segment} << 4, u32{paragraphs} << 4, 0);
    if (block == nullptr) {
        host.dos.release(result.segment);
        return Status::OutOfDescriptors;
    }
    host.guest.ax() = result.segment;
    host.guest.dx() = block->selector;
    return Status::Ok;
}

Status free_dos_block(Host& host) { return free_tiled_block(host, host.guest.dx()); }

Status resize_dos_block(Host& host) {
    return resize_tiled_block(host, host.guest.dx(), u32{host.guest.bx()} << 4);
}

Status allocate_selector_block(Host& host) {
    // As in DOS, the largest number asks how much there is.
    if (offset_in(host, Ebx) == size_mask(host.client->width)) return no_selector_block(host);
    const u32 size = wanted_bytes(host);
    const MemoryBlock* memory = add_block(host, size);
    if (memory == nullptr) return no_selector_block(host);
    const TiledBlock* block = add_tiles(host, memory->start, size, memory->handle);
    if (block == nullptr) {
        remove_block(host, memory->handle);
        return no_selector_block(host);
    }
    set_offset(host, Eax, block->selector);
    return Status::Ok;
}

Status free_selector_block(Host& host) {
    const u16 selector = host.guest.selector(Es);
    if (find_tiles(host, selector) != nullptr) {
        return free_tiled_block(host, selector) == Status::Ok ? Status::Ok
                                                              : Status::DosInvalidBlock;
    }
    // The environment, say.
    const u32 base = host.state.segment[Es].base;
    return base >= kMiB ? Status::DosInvalidBlock : dos_status(host, host.dos.release(base >> 4));
}

Status resize_selector_block(Host& host) {
    const u16 selector = host.guest.selector(Es);
    if (const TiledBlock* block = find_tiles(host, selector)) {
        const bool is_extended = block->handle != 0;
        if (resize_tiled_block(host, selector, wanted_bytes(host)) == Status::Ok) return Status::Ok;
        return is_extended ? no_selector_block(host) : Status::DosOutOfMemory;
    }
    const u32 base = host.state.segment[Es].base;
    if (base >= kMiB) return Status::DosInvalidBlock;
    return dos_status(host, host.dos.resize(base >> 4, host.guest.bx()));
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

constexpr u16 kCommittedPage = 1;
constexpr u16 kWritablePage = 8;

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
