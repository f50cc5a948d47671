// A formula's text, as jitc is given it.

#pragma once

#include <algorithm>
#include <map>
#include <vector>

#include "details.hpp"

namespace exprtk {
namespace details {

// The bytes of the well-formed UTF-8 character at `at`, or 0.
inline std::size_t character_length(const std::string &text, std::size_t at) {
    const auto byte = [&](std::size_t ahead) { return at + ahead < text.size() ? static_cast<unsigned char>(text[at + ahead]) : 0; };
    const int first = byte(0);
    if (first < 0x80) return first != 0;
    const std::size_t length = first < 0xc2 || first > 0xf4 ? 0 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
    const int least = first == 0xe0 ? 0xa0 : first == 0xf0 ? 0x90 : 0x80;
    const int most = first == 0xed ? 0x9f : first == 0xf4 ? 0x8f : 0xbf;
    for (std::size_t ahead = 1; ahead < length; ++ahead) {
        if (byte(ahead) < (ahead == 1 ? least : 0x80) || byte(ahead) > (ahead == 1 ? most : 0xbf)) return 0;
    }
    return length;
}

// jitc reads UTF-8, and takes a carriage return for a line end, where ExprTk reads bytes. So other
// bytes become escapes, which a string turns back into them. Replaced symbols are replaced here too.
class source {
public:
    source(const std::string &original, const std::map<std::string, std::string> &replacements) {
        const auto is_plain = [](char c) { return c != '\r' && static_cast<signed char>(c) > 0; };
        if (replacements.empty() && std::all_of(original.begin(), original.end(), is_plain)) {
            text = original;
            return;
        }
        text.reserve(original.size());
        // What ends the string or the comment that we are in.
        const char *closer = nullptr;
        for (std::size_t at = 0; at < original.size();) {
            const char c = original[at];
            const bool in_string = closer && *closer == '\'';
            std::size_t length = character_length(original, at);
            if (length == 0 || (c == '\r' && in_string)) {
                const char *digits = "0123456789abcdef";
                replace(at++, 1, std::string("\\0x") + digits[(c >> 4) & 15] + digits[c & 15]);
                continue;
            }
            if (!closer && !replacements.empty() && is_letter(c)) {
                while (at + length < original.size() && is_in_name(original[at + length])) ++length;
                const auto found = replacements.find(key(original.substr(at, length)));
                replace(at, length, found == replacements.end() ? original.substr(at, length) : found->second);
                at += length;
                continue;
            }
            const char next = original[at + 1];
            if (in_string && c == '\\' && (next == '\'' || next == '\\')) {
                length = 2;
            } else if (closer) {
                if (c == closer[0] && (!closer[1] || next == closer[1])) closer = nullptr;
            } else if (c == '\'' || c == '#' || (c == '/' && (next == '/' || next == '*'))) {
                closer = c == '\'' ? "'" : c == '/' && next == '*' ? "*/" : "\n";
                length = c == '/' ? 2 : 1;
            }
            if (c == '\r') text += ' ';
            else text.append(original, at, length);
            at += length;
        }
    }

    // The place in the original of an offset in `text`.
    std::size_t original_offset(std::size_t offset) const {
        std::size_t original = offset;
        for (const auto &shift : shifts_) {
            if (shift.first <= offset) original = shift.second + (offset - shift.first);
        }
        return original;
    }

    std::string text;

private:
    void replace(std::size_t at, std::size_t length, const std::string &replacement) {
        text += replacement;
        if (replacement.size() != length) shifts_.emplace_back(text.size(), at + length);
    }

    // After each change of length, an offset in `text` and the same place in the original.
    std::vector<std::pair<std::size_t, std::size_t>> shifts_;
};

} // namespace details
} // namespace exprtk
