#include "dos/files/text_files.h"

#include <fnmatch.h>

#include <algorithm>

namespace turbo86::dos {
namespace {

std::string with_carriage_returns(std::string_view text) {
    std::string result;
    result.reserve(text.size() + std::ranges::count(text, '\n'));
    char previous = '\0';
    for (const char c : text) {
        if (c == '\n' && previous != '\r') result += '\r';
        result += previous = c;
    }
    return result;
}

}  // namespace

TextFiles::TextFiles(const std::vector<std::string>& globs) {
    constexpr std::string_view kAnyFolders = "**/";
    for (std::string glob : globs) {
        std::ranges::replace(glob, '\\', '/');
        if (glob == "*.*") glob = "*";  // As in DOS, it takes names without a dot too.
        // A glob with a slash is matched against the whole path, which is given a leading slash.
        if (glob.starts_with("./")) glob.erase(0, 1);
        if (glob.find('/') != glob.npos && !glob.starts_with('/')) glob.insert(0, "/");
        globs_.push_back(glob);
        // A star already crosses slashes, but **/ also stands for no folder at all.
        const std::size_t at = glob.find(kAnyFolders);
        if (at != glob.npos) globs_.push_back(glob.erase(at, kAnyFolders.size()));
    }
}

bool TextFiles::selects(const std::string& path) const {
    const std::string whole = '/' + path;
    const char* const name = &whole[whole.rfind('/') + 1];
    return std::ranges::any_of(globs_, [&](const std::string& glob) {
        return fnmatch(glob.c_str(), glob.starts_with('/') ? whole.c_str() : name, FNM_CASEFOLD) ==
               0;
    });
}

Result<std::optional<std::string>> TextFiles::convert(const HostFile& file) {
    std::optional<std::string> converted;
    const auto facts = file.facts();
    if (!facts || known_size(*facts) == facts->size) return converted;
    const auto bytes = file.read_all(kMaxBytes);
    if (!bytes) return bytes.error();
    if (bytes->find('\0') == std::string::npos) converted = with_carriage_returns(*bytes);
    if (converted && converted->size() == bytes->size()) converted.reset();
    sizes_[facts->identity] = {facts->size, facts->exactly_written,
                               converted ? converted->size() : facts->size};
    return converted;
}

std::optional<u64> TextFiles::known_size(const FileFacts& facts) const {
    if (facts.size > kMaxBytes || written_.contains(facts.identity)) return facts.size;
    const auto found = sizes_.find(facts.identity);
    if (found == sizes_.end() || found->second.host_size != facts.size ||
        found->second.written != facts.exactly_written) {
        return std::nullopt;
    }
    return found->second.guest_size;
}

void TextFiles::note_removed(FileIdentity file) {
    sizes_.erase(file);
    written_.erase(file);
}

}  // namespace turbo86::dos
