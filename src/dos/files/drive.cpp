// Finding DOS names in a host folder. Changes are in drive_changes.cpp.
#include "dos/files/drive.h"

#include "dos/text.h"

namespace turbo86::dos {
namespace {

/// The code page knows only the capital of each letter, so this looks for the letter that has it.
std::string small_letters(const CodePage& code_page, std::string_view name) {
    constexpr unsigned kFirstOwnCode = 0x80;
    constexpr unsigned kLastCode = 0xFF;
    std::string result = ascii_lower(name);
    for (char& c : result) {
        for (unsigned code = kFirstOwnCode; code <= kLastCode && !is_ascii(c); ++code) {
            const auto letter = static_cast<char>(code);
            if (letter == c || code_page.upper(letter) != c) continue;
            c = letter;
            break;
        }
    }
    return result;
}

}  // namespace

Drive::Drive(PrivateFolder& folder, DriveContext& context)
    : Drive(folder.path(), DriveKind::Private, context) {
    private_folder_ = &folder;
    catalogues_[catalogue_number(tree_.root())].index_names();
}

Result<Folder> Drive::walk(std::span<const std::string> parts, Naming naming) {
    if (parts.empty()) return tree_.root();
    std::string key(1, static_cast<char>(naming));
    for (const std::string& part : parts) key.append("\\").append(part);
    if (const auto known = known_folders_.find(key); known != known_folders_.end()) {
        if (auto folder = open_host_folder(known->second)) return folder;
    }
    auto parent = walk(parts.first(parts.size() - 1), naming);
    if (!parent) return parent;
    const Node node = find_in(std::move(*parent), parts.back(), naming);
    if (!node.is_folder()) return DosError::PathNotFound;
    return open_host_folder(known_folders_[key] = node.host_path());
}

Result<Node> Drive::locate(const Path& path) {
    if (path.is_root()) return Node{tree_.root(), "", tree_.root().facts()};
    auto folder = walk(std::span(path.parts).first(path.parts.size() - 1), path.naming);
    if (!folder) return folder.error();
    return find_in(std::move(*folder), path.parts.back(), path.naming);
}

// The classic calls also find a long name, so that one given on the command line works.
Node Drive::find_in(Folder folder, const std::string& name, Naming naming) {
    const CodePage& code_page = context_.code_page;
    Node node{std::move(folder), "", std::nullopt};
    const std::string whole(trim_end(name, ". "));
    if (is_long_name(whole) && try_name(node, whole, naming)) return node;

    std::string new_name = whole;
    if (naming == Naming::Short) {
        new_name = shorten_name(code_page.upper(name)).value_or("");
        if (is_long_name(new_name) && new_name != code_page.upper(whole) &&
            try_name(node, new_name, naming)) {
            return node;
        }
    }
    node.name = is_long_name(new_name) ? new_host_name(new_name) : "";
    return node;
}

std::string Drive::new_host_name(std::string_view guest_name) const {
    const CodePage& code_page = context_.code_page;
    if (!context_.makes_lower_case_names) return code_page.to_utf8(guest_name);
    return code_page.to_utf8(small_letters(code_page, guest_name));
}

bool Drive::try_name(Node& node, const std::string& name, Naming naming) {
    const CodePage& code_page = context_.code_page;
    const auto exists = [&](std::string host_name) {
        node.name = std::move(host_name);
        node.facts = examine(node.folder, node.name);
        return node.facts.has_value();
    };
    // Most names are all in one case, and are found without reading the folder.
    const std::string capitals = code_page.upper(name);
    if (is_private_root(node.folder)) private_folder_->provide(capitals);
    if (naming == Naming::Long && name != capitals && exists(code_page.to_utf8(name))) return true;
    if (exists(code_page.to_utf8(capitals))) return true;
    const Catalogue::Entry* entry = nullptr;
    if (is_private_root(node.folder)) {
        // The guest has made every other name there, and the catalogue was told of each.
        entry = catalogues_[catalogue_number(node.folder)].find(capitals);
    } else {
        const std::string small = ascii_lower(name);
        if (small != capitals && exists(code_page.to_utf8(small))) return true;
        entry = fresh_catalogue(node.folder).find(capitals);
    }
    return entry != nullptr && exists(entry->host_name);
}

std::optional<FileFacts> Drive::examine(const Folder& folder, const std::string& host_name) {
    context_.events.flush_buffers();  // Every call that names a file comes through here.
    auto facts = context_.claims.look_up(folder, host_name, tree_.examine(folder, host_name));
    if (facts && !facts->is_folder && is_text_file(folder, host_name)) {
        facts->size = size_as_text(folder, host_name, *facts);
    }
    return facts;
}

bool Drive::is_text_file(const Folder& folder, const std::string& name) const {
    return context_.text_files.is_in_use() && kind_ != DriveKind::Private &&
           context_.text_files.selects(join_host_path(folder.path, name));
}

u64 Drive::size_as_text(const Folder& folder, const std::string& name, const FileFacts& facts) {
    if (const auto size = context_.text_files.known_size(facts)) return *size;
    const auto file =
        open_existing(join_host_path(folder.path, name), facts.identity, FileAccess::Read);
    if (!file) return facts.size;
    const auto converted = context_.text_files.convert(*file);
    return converted && *converted ? (*converted)->size() : facts.size;
}

u32 Drive::catalogue_number(const Folder& folder) {
    const auto [at, is_new] = catalogue_numbers_.try_emplace(folder.path, catalogues_.size());
    if (is_new) catalogues_.emplace_back(folder.path, context_.code_page);
    return at->second;
}

Catalogue& Drive::fresh_catalogue(const Folder& folder) {
    return catalogues_[start_listing(folder)];
}

u32 Drive::start_listing(const Folder& folder) {
    if (is_private_root(folder)) private_folder_->provide_all();
    const u32 number = catalogue_number(folder);
    Catalogue& listed = catalogues_[number];
    if (listed.refresh(folder)) {
        for (const std::string& name : context_.claims.displaced_names(folder)) {
            listed.note(name, true);
        }
    }
    return number;
}

std::string Drive::guest_name(const Folder& folder, const std::string& host_name, Naming naming) {
    const CodePage& code_page = context_.code_page;
    std::string name = code_page.from_utf8(host_name).value_or("");
    if (naming == Naming::Long && is_long_name(name)) return name;
    if (is_short_name(name)) {
        std::string capitals = code_page.upper(name);
        const bool has_no_rival =
            name == capitals ||
            (name == ascii_lower(name) && !tree_.examine(folder, ascii_upper(host_name)));
        if (has_no_rival) return capitals;
    }
    const Catalogue::Entry* entry = fresh_catalogue(folder).with_short_name(host_name);
    return entry != nullptr ? unpack_name(entry->short_name) : code_page.upper(name);
}

}  // namespace turbo86::dos
