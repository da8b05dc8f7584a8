#include "dos/shell/prompt.h"

#include "dos/shell/commands.h"

namespace turbo86::dos {

std::string expand_prompt(Kernel& kernel, std::string_view pattern) {
    const Path& directory = kernel.files.current_directory(kernel.files.current_drive());
    std::string text;
    for (std::size_t i = 0; i < pattern.size(); ++i) {
        if (pattern[i] != '$') {
            text += pattern[i];
            continue;
        }
        switch (++i < pattern.size() ? ascii_upper(pattern[i]) : ' ') {
            case '$': text += '$'; break;
            case '_': text += "\r\n"; break;
            case 'B': text += '|'; break;
            case 'D': text += date_text(kernel.clock.date()); break;
            case 'E': text += kEscape; break;
            case 'G': text += '>'; break;
            case 'H': text += "\b \b"; break;
            case 'L': text += '<'; break;
            case 'N': text += drive_letter(directory.drive); break;
            case 'P': text += directory.text(); break;
            case 'Q': text += '='; break;
            case 'T': text += time_text(kernel.clock.time()); break;
            case 'V': text += version_text(kernel.config.version); break;
            default: break;
        }
    }
    return text;
}

}  // namespace turbo86::dos
