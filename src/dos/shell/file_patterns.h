#pragma once

#include <set>

#include "dos/files/search.h"
#include "dos/shell/command_context.h"

// Wildcards as the shell's commands read them, and walks through a tree of folders.

namespace turbo86::dos {

/// A path whose last part may have wildcards.
///
/// A pattern that fits 8.3 follows the rules of MS-DOS: `*` fills the rest of the name or the
/// extension with `?`, a `?` also matches past the end, and no dot means no extension. Any other
/// pattern, and a quoted one, is matched against long names, where `*` may stand anywhere.
struct FilePattern {
    Path path;
    bool is_quoted = false;

    bool is_wild() const { return has_wildcards(path.leaf()); }
    /// The same pattern in another folder.
    FilePattern in(const Path& folder) const { return {folder.child(path.leaf()), is_quoted}; }
};

/// Reports a bad path, and then returns nothing.
std::optional<FilePattern> resolve_pattern(CommandContext& context, std::string_view text);

/// The entries that match, without `.` and `..` unless `with_dots` is set. Hidden files, system
/// files and folders are included only if `attributes` names them. Fails if the folder is missing.
Result<std::vector<Found>> find_matches(FileSystem& files, const FilePattern& pattern,
                                        u8 attributes, bool with_dots = false);
/// Whether find_matches() would find anything. It stops at the first match.
bool has_match(FileSystem& files, const FilePattern& pattern, u8 attributes);
/// The path of an entry that a search in `folder` has found.
Path path_of_entry(const Path& folder, const Found& found);
/// The files that a pattern stands for; a folder stands for all files in it. Reports an error if
/// there is none.
std::vector<Path> matching_files(CommandContext& context, FilePattern pattern);

/// Removes from `victims` the files that match only because MS-DOS ignores what follows a `*`, and
/// reports them. Whoever types DEL *_OLD.C does not mean to delete every C file.
void spare_accidental_matches(CommandContext& context, const FilePattern& pattern,
                              std::vector<Path>& victims);

/// The path that a copy of `source`, or the renamed file, gets from a `target` that may have
/// wildcards.
Path target_path(const CommandContext& context, const Path& target, const Path& source);
bool is_same_file(FileSystem& files, const Path& left, const Path& right);

/// A depth-first walk through a folder and, if wanted, those below it.
struct FolderWalk {
    std::vector<Path> pending;       ///< The next folder is the last.
    std::set<FileIdentity> visited;  ///< Symbolic links can lead round in a circle.

    bool is_done() const { return pending.empty(); }
    Path take();
    /// Hidden and system folders are added only if `attributes` names them.
    void add_subfolders(FileSystem& files, const Path& folder, u8 attributes = 0);
};

}  // namespace turbo86::dos
