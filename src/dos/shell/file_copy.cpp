#include "dos/shell/file_copy.h"

#include <algorithm>

#include "dos/shell/file_patterns.h"
#include "dos/shell/input_stream.h"

namespace turbo86::dos {
namespace {

/// DOS writes no file beyond this size.
constexpr u64 kMaxCopyBytes = 0x7FFF'FFFF;

DosError write_fully(OpenFiles& open_files, OpenFile& file, std::string_view bytes) {
    if (bytes.empty()) return DosError::None;  // Writing nothing would cut the file.
    const auto written = open_files.write(file, as_bytes(bytes));
    return written && *written < bytes.size() ? DosError::DiskFull : written.error();
}

void seek_from_start(OpenFiles& open_files, OpenFile& file, u32 position) {
    (void)open_files.seek(file, static_cast<i32>(position), SeekOrigin::Start);
}

/// The state of one call of copy_to_file().
class FileCopier {
public:
    FileCopier(CommandContext& context, const CopyJob& job)
        : context_(context), open_files_(context.open_files), job_(job), sources_(job.sources) {}

    CopyOutcome run() {
        const bool has_old_target = context_.files.is_file(job_.target);
        if ((has_old_target && !check_overlap()) || !measure_sources()) return CopyOutcome::Refused;
        if (total_bytes_ > kMaxCopyBytes) return fail_to_write(DosError::DiskFull);
        if (has_old_target && !appends_ && total_bytes_ > 0) {
            if (!open_target(open_action::kOpen)) return CopyOutcome::Refused;
            const DosError error = check_room();
            if (failed(error)) return fail_to_write(error);
        }
        const u8 replaces = open_action::kCreate | open_action::kReplace;
        if (!open_target(appends_ ? open_action::kOpen : replaces)) return CopyOutcome::Refused;
        return fill_target();
    }

private:
    /// Decides whether this is an append. Refuses a target that is any other source.
    bool check_overlap() {
        const auto is_target = [&](const CopySource& source) {
            return !source.content && is_same_file(context_.files, source.path, job_.target);
        };
        appends_ = sources_.size() > 1 && is_target(sources_.front());
        if (appends_) sources_ = sources_.subspan(1);
        if (std::ranges::none_of(sources_, is_target)) return true;
        context_.complain("File cannot be copied onto itself - " + job_.target.text());
        return false;
    }

    /// Opens each source once, to learn its size and that it can be read.
    bool measure_sources() {
        for (const CopySource& source : sources_) {
            if (source.content) {
                total_bytes_ += source.content->size();
                continue;
            }
            const auto file = open_files_.open({source.path});
            if (!file) {
                context_.complain(file.error(), source.path.text());
                return false;
            }
            total_bytes_ += open_files_.size(**file);
            if (job_.sources.size() == 1) stamp_ = open_files_.stamp(**file);
            open_files_.close_unattended(**file);
        }
        if (job_.ends_with_control_z && total_bytes_ > 0) ++total_bytes_;
        return true;
    }

    bool open_target(u8 action) {
        const auto opened = open_files_.open({job_.target, open_mode::kReadWrite, action});
        if (!opened) {
            context_.complain(opened.error(), job_.target.text());
            return false;
        }
        target_ = *opened;
        size_at_open_ = open_files_.size(*target_);
        host_facts_ = target_->host.facts().value_or(FileFacts{});
        return true;
    }

    /// Finds out whether the new contents will fit, and closes the old target as it was.
    DosError check_room() {
        // Another run may be writing to the file or have reserved it. Padding and cutting it would
        // destroy that run's data, and the copy will set it aside rather than write into it.
        if (target_->concerns_claims &&
            context_.files.claims().held_file(target_->identity) == nullptr) {
            open_files_.close_unattended(*std::exchange(target_, nullptr));
            return DosError::None;
        }
        const DosError error = try_growing_target();
        restore_target();
        return error;
    }

    /// Pads the old target to the size of the new one, without changing a byte of it. This works on
    /// the host's file, as the guest may see other bytes there under --text-files.
    DosError try_growing_target() const {
        const HostFile& file = target_->host;
        if (total_bytes_ <= host_facts_.size) {
            // There is room, but the host's limit on file sizes may still forbid the last byte.
            u8 last = 0;
            const auto count = file.read_at(total_bytes_ - 1, {&last, 1});
            return count ? file.write_all_at(total_bytes_ - 1, {&last, *count}) : count.error();
        }
        const std::string zeros(std::min<u64>(total_bytes_ - host_facts_.size, 64 * kKiB), '\0');
        for (u64 size = host_facts_.size; size < total_bytes_; size += zeros.size()) {
            const auto padding = std::string_view(zeros).substr(0, total_bytes_ - size);
            const DosError error = file.write_all_at(size, as_bytes(padding));
            if (failed(error)) return error;
        }
        return DosError::None;
    }

    /// Closes the target with the contents and the time that it had when it was opened.
    void restore_target() {
        if (overwrote_control_z_) {
            seek_from_start(open_files_, *target_, size_at_open_ - 1);
            write_fully(open_files_, *target_, {&kControlZ, 1});
            (void)open_files_.write(*target_, {});
        } else {
            open_files_.flush_buffers();
            target_->host.resize(host_facts_.size);
        }
        target_->host.set_exactly_written(host_facts_.exactly_written);
        open_files_.close_unattended(*std::exchange(target_, nullptr));
    }

    CopyOutcome fill_target() {
        if (appends_) {
            seek_from_start(open_files_, *target_, size_at_open_);
            if (job_.sources.front().is_text) open_files_.seek_to_end_of_text(*target_);
            overwrote_control_z_ = target_->position < size_at_open_;
        }
        for (const CopySource& source : sources_) {
            const CopyOutcome outcome = append_source(source);
            if (outcome != CopyOutcome::Copied) return abandon(outcome);
        }
        if (target_->position == 0 && !job_.keeps_empty_target) return abandon(CopyOutcome::Empty);
        if (job_.ends_with_control_z && !append({&kControlZ, 1})) {
            return abandon(CopyOutcome::WriteFailed);
        }
        if (stamp_) open_files_.set_stamp(*target_, *stamp_);
        const DosError error = open_files_.close(*target_);
        if (!failed(error)) return CopyOutcome::Copied;
        if (!appends_) context_.files.remove_file(job_.target);
        return fail_to_write(error);
    }

    CopyOutcome append_source(const CopySource& source) {
        if (source.content) {
            return append(*source.content) ? CopyOutcome::Copied : CopyOutcome::WriteFailed;
        }
        InputStream stream{.file = std::nullopt, .is_text = source.is_text};
        DosError error = stream.open(context_, source.path);
        bool fits = true;
        while (stream.is_open() && !failed(error) && fits) {
            const auto piece = stream.read(context_);
            error = piece.error();
            fits = append(*piece);
        }
        stream.close(context_);
        if (!failed(error)) return fits ? CopyOutcome::Copied : CopyOutcome::WriteFailed;
        context_.complain(error, source.path.text());
        return CopyOutcome::Refused;
    }

    bool append(std::string_view bytes) {
        const DosError error = write_fully(open_files_, *target_, bytes);
        if (failed(error)) fail_to_write(error);
        return !failed(error);
    }

    CopyOutcome abandon(CopyOutcome outcome) {
        if (appends_) {
            restore_target();
        } else {
            (void)open_files_.close(*target_);
            context_.files.remove_file(job_.target);
        }
        return outcome;
    }

    CopyOutcome fail_to_write(DosError error) {
        context_.complain(error, job_.target.text());
        return CopyOutcome::WriteFailed;
    }

    CommandContext& context_;
    OpenFiles& open_files_;
    const CopyJob& job_;
    std::span<const CopySource> sources_;  // Without the first, if that is the target.
    FileFacts host_facts_;                 // The target as it was when it was opened.
    std::optional<Stamp> stamp_;
    OpenFile* target_ = nullptr;
    u64 total_bytes_ = 0;
    u32 size_at_open_ = 0;  // As the guest sees it.
    bool appends_ = false;
    bool overwrote_control_z_ = false;
};

}  // namespace

CopyOutcome copy_to_file(CommandContext& context, const CopyJob& job) {
    return FileCopier(context, job).run();
}

}  // namespace turbo86::dos
