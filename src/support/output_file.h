#pragma once

#include <string>
#include <string_view>

#include "support/files_in_use.h"
#include "support/host_descriptor.h"
#include "support/types.h"

namespace turbo86 {

/// A file that the user asked for, such as a report. The constructor checks the path, so that a bad
/// one costs no run. The contents gather in a file without a name, and commit() puts them in the
/// old file's place. A pipe, a device or one of the process's own descriptors is written directly.
///
/// Every failure throws an Error that names the file.
class OutputFile {
public:
    /// An empty path means that no file is wanted. It refuses to replace a program, an image or
    /// anything in `in_use`, which may be null and must otherwise outlive it.
    explicit OutputFile(std::string path, FilesInUse* in_use = nullptr);
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;
    ~OutputFile();

    bool is_wanted() const { return !path_.empty(); }

    void append(std::string_view contents);
    /// Rewrites a header that is only known at the end. It does nothing unless the file is staged.
    void overwrite_start(std::string_view contents);
    /// Completes the file. Without this call, the old file stays as it was.
    void commit();
    void save(std::string_view contents) {
        append(contents);
        commit();
    }

    /// Whether there is an old file that commit() or write_in_place() would replace.
    bool has_old_file() const;
    /// Empties the file now and writes straight to it, for a log that is read while it grows.
    void write_in_place();
    /// For a caller that does its own writing. A FIFO is waited for until it has a reader.
    int descriptor();

    [[noreturn]] void fail_with_errno() const;

private:
    enum class Route : u8 {
        Staged,      ///< `file_` has no name yet.
        Direct,      ///< `file_` is the destination.
        UnreadFifo,  ///< Nobody had opened the FIFO for reading, so `file_` is not open yet.
    };

    void use_own_descriptor(int number);
    void open_special_file(const struct stat& file);
    void stage(const std::string& target);
    void refuse_if_in_use(const struct stat& file) const;
    void refuse_precious_file(const std::string& target) const;
    bool replace_by_rename(const struct stat* old_file);
    HostDescriptor open_destination() const;
    void copy_staged_to(int destination) const;
    void close_checked(HostDescriptor& file) const;
    [[noreturn]] void fail(std::string_view cause) const;

    std::string path_;
    FilesInUse* in_use_;
    Route route_ = Route::Direct;
    HostDescriptor file_;
    /// Where a staged file goes. The folder is held open, as the guest may rename folders.
    HostDescriptor folder_;
    std::string name_;
};

}  // namespace turbo86
