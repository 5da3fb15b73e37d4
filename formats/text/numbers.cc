#include "formats/text/numbers.h"

#include <algorithm>

#include "absl/strings/str_replace.h"
#include "formats/text/values.h"
#include "formats/text/words.h"

namespace spanwise::files {
namespace {

struct Spelling {
  double value = 0;
  char decimal_mark = 0;  // 0 if the number does not show it.
  bool in_doubt = false;  // Its one comma might stand between thousands.
};

// Whether `digits` are as in "12,345,678", with `mark` for the comma.
bool IsGrouped(std::string_view digits, char mark) {
  if (digits.starts_with('-') || digits.starts_with('+')) digits.remove_prefix(1);
  if (digits.size() < 5 || digits.size() % 4 == 0 || digits.front() == '0') return false;
  for (std::size_t i = 0; i < digits.size(); ++i) {
    const bool is_digit = digits[i] >= '0' && digits[i] <= '9';
    if ((digits.size() - i) % 4 == 0 ? digits[i] != mark : !is_digit) return false;
  }
  return true;
}

std::optional<Spelling> Spell(std::string_view written) {
  if (const std::optional<double> plain = ToNumber(written)) {
    return Spelling{*plain, written.find('.') == std::string_view::npos ? '\0' : '.'};
  }
  constexpr std::size_t kMaxLength = 64;
  if (written.size() > kMaxLength) return std::nullopt;
  const std::string text = absl::StrReplaceAll(
      std::string(written), {{"\u2212", "-"}, {"\u00a0", " "}, {"\u202f", " "}, {"\u2019", "'"}});

  Spelling spelling;
  std::size_t mark_at = text.find_last_of(".,");
  if (mark_at != std::string::npos) {
    spelling.decimal_mark = text[mark_at];
    if (text.find(text[mark_at]) != mark_at) {  // Repeated, so it stands between thousands.
      spelling.decimal_mark = text[mark_at] == '.' ? ',' : '.';
      mark_at = std::string::npos;
    } else {
      spelling.in_doubt = IsGrouped(text, ',');
    }
  }
  std::string plain = text.substr(0, mark_at);
  for (const char mark : {',', '.', ' ', '\''}) {
    if (IsGrouped(plain, mark)) std::erase(plain, mark);
  }
  if (mark_at != std::string::npos) plain += "." + text.substr(mark_at + 1);
  const std::optional<double> value = ToNumber(plain);
  if (!value) return std::nullopt;
  spelling.value = *value;
  return spelling;
}

}  // namespace

bool NumberReader::IsNumber(std::string_view text) { return Spell(text).has_value(); }

absl::StatusOr<double> NumberReader::Read(std::string_view text, std::size_t line) {
  const std::optional<Spelling> spelling = Spell(text);
  if (!spelling) {
    return text.empty() ? Invalid("a value is missing") : Invalid(Quote(text), " is not a number");
  }
  if (spelling->decimal_mark == 0) return spelling->value;
  const bool is_comma = spelling->decimal_mark == ',';
  if (const auto& other = is_comma ? with_point_ : with_comma_) {
    return Invalid(Quote(text), " is ambiguous beside ", Quote(other->text), " in line ",
                   other->line, ": use one decimal mark, and none between thousands");
  }
  if (auto& same = is_comma ? with_comma_ : with_point_; !same) same = {std::string(text), line};
  if (is_comma && !spelling->in_doubt) commas_are_sure_ = true;
  return spelling->value;
}

absl::Status NumberReader::Finish() const {
  if (!with_comma_ || commas_are_sure_) return absl::OkStatus();
  return Invalid("line ", with_comma_->line, ": ", Quote(with_comma_->text),
                 " is ambiguous: use a decimal point, and no mark between thousands");
}

}  // namespace spanwise::files
