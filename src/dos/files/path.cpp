#include "dos/files/path.h"

namespace turbo86::dos {

Path Path::parent() const {
    Path result = *this;
    if (!is_root()) result.parts.pop_back();
    return result;
}

Path Path::child(std::string name) const {
    Path result = *this;
    result.parts.push_back(std::move(name));
    return result;
}

std::string Path::text() const {
    std::string result{drive_letter(drive), ':'};
    for (const std::string& part : parts) result.append("\\").append(part);
    return is_root() ? result + '\\' : result;
}

}  // namespace turbo86::dos
