#include "cpu/model_names.h"

#include <fmt/core.h>

#include <cctype>
#include <string>

#include "support/error.h"

namespace turbo86 {

const char* name_of(Model model) {
    static constexpr std::array kNames{"8088", "8086", "186",  "286",
                                       "386",  "486",  "6x86", "pentium"};
    return kNames[static_cast<unsigned>(model)];
}

Model parse_model(std::string_view text) {
    std::string wanted(text);
    for (char& letter : wanted) letter = std::tolower(static_cast<unsigned char>(letter));
    std::string known;
    for (const Model model : kAllModels) {
        const std::string name = name_of(model);
        const bool is_abbreviated = model >= Model::I186 && model <= Model::I486;
        if (wanted == name || (is_abbreviated && (wanted == "80" + name || wanted == "i" + name))) {
            return model;
        }
        known += (known.empty() ? "" : ", ") + name;
    }
    throw Error(fmt::format("'{}' is none of {}", text, known));
}

}  // namespace turbo86
