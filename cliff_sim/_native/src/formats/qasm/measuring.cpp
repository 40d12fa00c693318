// Whether a program measures, which decides if its outcome is its bits or its qubits. That is a property of
// the text, so that it cannot change with an input or with the path taken.
#include <map>
#include <set>

#include "formats/qasm/scanner.h"

namespace cliff::qasm {

namespace {

// Whether what follows a name makes it a call. A variable may bear the name of a subroutine.
bool can_be_called(Cursor cursor) {
    return cursor.peek() == '(' || *cursor.at == '$' ||
           (is(*cursor.at, kLetter | kDigit) && !cursor.take("in"));
}

}  // namespace

// True if the code outside subroutines has a measurement, or calls a subroutine that leads to one.
bool Scanner::text_measures() {
    constexpr Piece kMeasure = "measure", kTopLevel = "";
    bool spelt = false;
    for (const Text& text : texts_) spelt |= Piece(text.start, text.end).find(kMeasure) != Piece::npos;
    if (!spelt || symbols_.find(symbols_.intern(kMeasure))) return false;  // a register may have that name

    std::map<Piece, std::set<Piece>> names_in;
    for (const Text& text : texts_) {
        Cursor cursor{text.start};
        while (cursor.peek() == '@') cursor.rest_of_line();
        const char* subroutine_end = text.start;
        for (Piece owner, name; !(name = cursor.next_name(text.end)).empty();) {
            if (cursor.at > subroutine_end) owner = kTopLevel;
            if (name == "durationof" && cursor.peek() == '(') {
                cursor.enclosed('(', ')');
            } else if (Cursor rest{name.data()}; name == "def" && !symbols_.intern(name).own &&
                                                 !(owner = cursor.word()).empty() && cursor.peek() == '(') {
                rest.skip_statement();
                subroutine_end = rest.at;
            } else if (name == kMeasure || can_be_called(cursor)) {
                names_in[owner].insert(name);
            }
        }
    }
    for (std::vector<Piece> reached{kTopLevel}; !reached.empty();) {
        const auto found = names_in.extract(reached.back());
        reached.pop_back();
        if (!found) continue;
        if (found.mapped().contains(kMeasure)) return true;
        reached.insert(reached.end(), found.mapped().begin(), found.mapped().end());
    }
    return false;
}

}  // namespace cliff::qasm
