#include "dos/kernel/handles.h"

#include "dos/text.h"

namespace turbo86::dos {

std::optional<FarPointer> Handles::slot(u16 handle) const {
    const Psp process = psp();
    if (handle >= process.handle_count()) return std::nullopt;
    return process.handle_table().get() + handle;
}

OpenFile* Handles::file(u16 handle) const {
    const auto at = slot(handle);
    return at ? open_files_.at(guest_.read<u8>(at->linear())) : nullptr;
}

void Handles::assign(u16 handle, u8 index) {
    if (const auto at = slot(handle)) guest_.write<u8>(at->linear(), index);
}

Result<u16> Handles::free_handle() const {
    const FarPointer table = psp().handle_table();
    for (u16 handle = 0, count = psp().handle_count(); handle < count; ++handle) {
        if (guest_.read<u8>((table + handle).linear()) == kUnused) return handle;
    }
    return DosError::TooManyOpenFiles;
}

Result<u16> Handles::open(const OpenRequest& request, OpenOutcome* outcome) {
    const auto handle = free_handle();
    if (!handle) return handle;
    const auto opened = open_files_.open(request, outcome);
    if (!opened) return opened.error();
    assign(*handle, (*opened)->index);
    return handle;
}

DosError Handles::close(u16 handle) {
    OpenFile* const closed = file(handle);
    if (closed == nullptr) return DosError::InvalidHandle;
    assign(handle, kUnused);
    return open_files_.close(*closed);
}

void Handles::close_unattended(u16 handle) {
    OpenFile* const closed = file(handle);
    if (closed == nullptr) return;
    assign(handle, kUnused);
    open_files_.close_unattended(*closed);
}

void Handles::close_all() {
    for (u16 handle = 0, count = psp().handle_count(); handle < count; ++handle) {
        close_unattended(handle);
    }
}

Result<u16> Handles::duplicate(u16 handle) {
    OpenFile* const original = file(handle);
    if (original == nullptr) return DosError::InvalidHandle;
    const auto copy = free_handle();
    if (copy) redirect(*copy, *original);
    return copy;
}

DosError Handles::redirect(u16 handle, OpenFile& target) {
    if (!slot(handle)) return DosError::InvalidHandle;
    open_files_.add_reference(target);
    close_unattended(handle);
    assign(handle, target.index);
    return DosError::None;
}

std::array<u8, Psp::kHandleCount> Handles::bequeath() {
    std::array<u8, Psp::kHandleCount> table{};
    for (u16 handle = 0; handle < Psp::kHandleCount; ++handle) {
        OpenFile* const shared = file(handle);
        const bool is_inherited =
            shared != nullptr && (shared->mode & open_mode::kNotInherited) == 0;
        if (is_inherited) open_files_.add_reference(*shared);
        table[handle] = is_inherited ? shared->index : kUnused;
    }
    return table;
}

bool Handles::print(u16 handle, std::string_view text) {
    if (text.empty()) return true;
    OpenFile* const to = file(handle);
    if (to == nullptr) return false;
    const auto count = open_files_.write(*to, as_bytes(text));
    return count && *count == text.size();
}

}  // namespace turbo86::dos
