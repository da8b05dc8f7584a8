// Blocks of conventional or extended memory that come with selectors.
#include <algorithm>

#include "extenders/dpmi/calls.h"
#include "extenders/dpmi/modes.h"

namespace turbo86::dpmi {
namespace {

constexpr u32 kTileBytes = 64 * kKiB;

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

}  // namespace turbo86::dpmi
