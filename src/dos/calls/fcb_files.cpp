#include "dos/calls/fcb_files.h"

#include <algorithm>

namespace turbo86::dos {

Result<u32> FcbFiles::open(const Path& path, u8 action, u8 attributes, u16 owner) {
    const auto [known, is_new] = numbers_.try_emplace(path.text(), paths_.size() + 1);
    if (is_new) paths_.push_back(path);
    const u32 number = known->second;
    close_unattended(number);
    const auto opened = hold(number, action, attributes, owner);
    if (opened) return number;
    if (is_new) {
        numbers_.erase(known);
        paths_.pop_back();
    }
    return opened.error();
}

Result<OpenFile*> FcbFiles::file(u32 number, u16 owner) {
    const auto found = std::ranges::find(held_, number, &Held::number);
    if (found != held_.end()) return found->file;
    if (number == 0 || number > paths_.size()) return DosError::InvalidHandle;
    return hold(number, open_action::kOpen, 0, owner);
}

Result<OpenFile*> FcbFiles::hold(u32 number, u8 action, u8 attributes, u16 owner) {
    constexpr std::size_t kMaxHeld = 16;
    if (held_.size() == kMaxHeld) close_unattended(held_.front().number);
    OpenRequest request{paths_[number - 1], open_mode::kReadWrite, action, attributes};
    auto opened = open_files_.open(request);
    if (!opened && opened.error() != DosError::FileNotFound && action == open_action::kOpen) {
        request.mode = open_mode::kRead;
        opened = open_files_.open(request);
    }
    if (!opened) return opened;
    (*opened)->is_for_fcb = true;
    held_.push_back({number, owner, *opened});
    return opened;
}

OpenFile* FcbFiles::take(u32 number) {
    const auto found = std::ranges::find(held_, number, &Held::number);
    if (found == held_.end()) return nullptr;
    OpenFile* const file = found->file;
    held_.erase(found);
    return file;
}

DosError FcbFiles::close(u32 number) {
    OpenFile* const file = take(number);
    return file != nullptr ? open_files_.close(*file) : DosError::None;
}

void FcbFiles::close_unattended(u32 number) {
    if (OpenFile* const file = take(number)) open_files_.close_unattended(*file);
}

void FcbFiles::close_all_of(u16 owner) {
    for (const Held& held : std::vector(held_)) {
        if (held.owner == owner) close_unattended(held.number);
    }
}

}  // namespace turbo86::dos
