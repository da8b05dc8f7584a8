#include "dos/process/environment.h"

#include <algorithm>

#include "dos/kernel/views.h"
#include "dos/text.h"

namespace turbo86::dos {
namespace {

auto defines(std::string_view name) {
    return [name](std::string_view entry) {
        return entry.find('=') == name.size() &&
               equal_ignoring_case(entry.substr(0, name.size()), name);
    };
}

}  // namespace

Result<Environment> Environment::read(Guest& guest, u16 segment) {
    Environment environment;
    for (u16 offset = 0; segment != 0;) {
        std::string entry = read_text(guest, {offset, segment}, kMaxBytes);
        if (entry.empty()) break;
        if (offset + entry.size() + 1 >= kMaxBytes) return DosError::BadEnvironment;
        offset += entry.size() + 1;
        environment.entries_.push_back(std::move(entry));
    }
    return environment;
}

std::optional<std::string> Environment::get(std::string_view name) const {
    const auto found = std::ranges::find_if(entries_, defines(name));
    if (found == entries_.end()) return std::nullopt;
    return found->substr(name.size() + 1);
}

void Environment::set(std::string_view name, std::string_view value) {
    std::erase_if(entries_, defines(name));
    if (!value.empty()) entries_.push_back(ascii_upper(name).append("=").append(value));
}

std::string Environment::block() const {
    std::string bytes;
    for (const std::string& entry : entries_) bytes.append(entry).push_back('\0');
    // Programs find the end by two zeros in a row, also where there is no variable.
    bytes.append(entries_.empty() ? 2 : 1, '\0');
    return bytes;
}

std::string Environment::block_for(std::string_view program) const {
    constexpr std::string_view kOneMoreString("\1\0", 2);
    return block().append(kOneMoreString).append(program) + '\0';
}

}  // namespace turbo86::dos
