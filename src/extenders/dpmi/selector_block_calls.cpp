#include "extenders/dpmi/selector_block_calls.h"

#include <algorithm>

#include "extenders/call_table.h"

namespace turbo86::dpmi {
namespace {

constexpr u32 kTileBytes = 64 * kKiB;

}  // namespace

u32 SelectorBlockCalls::tile_count(u32 size) const {
    return clients_.current().width == 4 ? 1 : std::max(1U, (size + kTileBytes - 1) / kTileBytes);
}

/// Sets the descriptors of a block. The first reaches the whole block if the CPU allows.
void SelectorBlockCalls::describe_tiles(const TiledBlock& block, u32 start, u32 size) {
    for (u32 tile = 0; tile < block.count; ++tile) {
        const bool is_whole = tile == 0 && guest_.config().model >= Model::I386;
        const u32 rest = std::max(1U, size - tile * kTileBytes);
        tables_.set(
            block.selector + tile * DescriptorTables::kSelectorStep,
            SegmentDescriptor::of(start + tile * kTileBytes,
                                  (is_whole ? rest : std::min(rest, kTileBytes)) - 1, kClientData));
    }
    cpu_.reload_segments();
}

/// Gives a block its selectors. Null if there are not enough.
TiledBlock* SelectorBlockCalls::add_tiles(u32 start, u32 size, u32 handle) {
    const u32 count = tile_count(size);
    const std::optional<u16> selector = tables_.allocate(clients_.current(), count);
    if (!selector) return nullptr;
    // This replaces an older block whose selector the client has freed by itself.
    TiledBlock& block = clients_.current().tiled_blocks[*selector] = {
        *selector, count, static_cast<u16>(start >> 4), handle};
    describe_tiles(block, start, size);
    return &block;
}

TiledBlock* SelectorBlockCalls::find_tiles(u16 selector) {
    auto& blocks = clients_.current().tiled_blocks;
    const auto found = blocks.find(selector | kClientRing);
    return found == blocks.end() ? nullptr : &found->second;
}

bool SelectorBlockCalls::set_tile_count(TiledBlock& block, u32 count) {
    const u32 first_changed =
        block.selector + std::min(count, block.count) * DescriptorTables::kSelectorStep;
    if (count < block.count) tables_.release(first_changed, block.count - count);
    if (count > block.count &&
        (first_changed > 0xFFFF ||
         !tables_.claim(clients_.current(), first_changed, count - block.count))) {
        return false;
    }
    block.count = count;
    return true;
}

void SelectorBlockCalls::remove_tiles(TiledBlock& block) {
    set_tile_count(block, 0);
    clients_.current().tiled_blocks.erase(u16{block.selector});
    cpu_.reload_segments();
}

Status SelectorBlockCalls::dos_status(const Dos::MemoryResult& result) {
    const auto status = static_cast<Status>(result.error);
    if (status == Status::DosOutOfMemory) guest_.bx() = result.largest;
    return status;
}

Status SelectorBlockCalls::free_tiled_block(u16 selector) {
    TiledBlock* block = find_tiles(selector);
    if (block == nullptr) return Status::InvalidSelector;
    if (block->handle != 0) {
        memory_calls_.remove_block(block->handle);
    } else if (const Status status = dos_status(dos_.release(block->paragraph));
               status != Status::Ok) {
        return status;
    }
    remove_tiles(*block);
    return Status::Ok;
}

Status SelectorBlockCalls::resize_tiled_block(u16 selector, u32 size) {
    TiledBlock* block = find_tiles(selector);
    if (block == nullptr) return Status::InvalidSelector;
    MemoryBlock* extended = memory_calls_.find_block(block->handle);
    const u32 old_count = block->count;
    const u32 count = tile_count(size);
    const bool has_selectors = count <= old_count || set_tile_count(*block, count);

    Status status = Status::OutOfDescriptors;
    if (has_selectors && block->handle != 0) {
        status = memory_calls_.change_size(extended, size);
    } else if (has_selectors) {
        status = dos_status(dos_.resize(block->paragraph, std::min(size >> 4, 0xFFFFU)));
    } else {
        guest_.bx() = std::min(old_count * kTileBytes >> 4, 0xFFFFU);
    }
    set_tile_count(*block, status == Status::Ok ? count : old_count);
    if (status == Status::Ok) {
        describe_tiles(*block, extended != nullptr ? extended->start : u32{block->paragraph} << 4,
                       size);
    }
    return status;
}

/// The bytes that the client asks for in EBX, which counts paragraphs.
u32 SelectorBlockCalls::wanted_bytes() const {
    return std::clamp(cpu_.offset_in(Ebx), 1U, ~0U >> 5) << 4;
}

Status SelectorBlockCalls::no_selector_block() {
    const u32 paragraphs = memory_.largest_free(kPageSize) >> 4;
    cpu_.set_offset(Ebx, std::min(paragraphs, size_mask(clients_.current().width) - 1));
    return Status::DosOutOfMemory;
}

Status SelectorBlockCalls::allocate_dos_block() {
    const u16 paragraphs = guest_.bx();
    const Dos::MemoryResult result = dos_.allocate(paragraphs);
    if (result.error != 0) return dos_status(result);
    const TiledBlock* block = add_tiles(u32{result.segment} << 4, u32{paragraphs} << 4, 0);
    if (block == nullptr) {
        dos_.release(result.segment);
        return Status::OutOfDescriptors;
    }
    guest_.ax() = result.segment;
    guest_.dx() = block->selector;
    return Status::Ok;
}

Status SelectorBlockCalls::free_dos_block() { return free_tiled_block(guest_.dx()); }

Status SelectorBlockCalls::resize_dos_block() {
    return resize_tiled_block(guest_.dx(), u32{guest_.bx()} << 4);
}

Status SelectorBlockCalls::allocate_selector_block() {
    // As in DOS, the largest number asks how much there is.
    if (cpu_.offset_in(Ebx) == size_mask(clients_.current().width)) return no_selector_block();
    const u32 size = wanted_bytes();
    const MemoryBlock* memory = memory_calls_.add_block(size);
    if (memory == nullptr) return no_selector_block();
    const TiledBlock* block = add_tiles(memory->start, size, memory->handle);
    if (block == nullptr) {
        memory_calls_.remove_block(memory->handle);
        return no_selector_block();
    }
    cpu_.set_offset(Eax, block->selector);
    return Status::Ok;
}

Status SelectorBlockCalls::free_selector_block() {
    const u16 selector = guest_.selector(Es);
    if (find_tiles(selector) != nullptr) {
        return free_tiled_block(selector) == Status::Ok ? Status::Ok : Status::DosInvalidBlock;
    }
    // The selector may stand for a block of DOS, such as the environment.
    const u32 base = guest_.state().segment[Es].base;
    return base >= kMiB ? Status::DosInvalidBlock : dos_status(dos_.release(base >> 4));
}

Status SelectorBlockCalls::resize_selector_block() {
    const u16 selector = guest_.selector(Es);
    if (const TiledBlock* block = find_tiles(selector)) {
        const bool is_extended = block->handle != 0;
        if (resize_tiled_block(selector, wanted_bytes()) == Status::Ok) return Status::Ok;
        return is_extended ? no_selector_block() : Status::DosOutOfMemory;
    }
    const u32 base = guest_.state().segment[Es].base;
    if (base >= kMiB) return Status::DosInvalidBlock;
    return dos_status(dos_.resize(base >> 4, guest_.bx()));
}

std::optional<Status> SelectorBlockCalls::serve(u16 number) {
    static constexpr extenders::CallRow<Status (SelectorBlockCalls::*)()> kCalls[] = {
        {0x0100, &SelectorBlockCalls::allocate_dos_block},
        {0x0101, &SelectorBlockCalls::free_dos_block},
        {0x0102, &SelectorBlockCalls::resize_dos_block},
    };
    const auto call = extenders::find_call(kCalls, number);
    return call != nullptr ? std::optional((this->*call)()) : std::nullopt;
}

}  // namespace turbo86::dpmi
