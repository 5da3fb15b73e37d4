#include "formats/maps/binary.h"

#include "formats/text/words.h"

namespace spanwise::files {
namespace {

template <typename Signed>
double LoadInteger(const char* bytes, std::endian order, bool is_signed) {
  return is_signed ? static_cast<double>(Load<Signed>(bytes, order))
                   : static_cast<double>(Load<std::make_unsigned_t<Signed>>(bytes, order));
}

}  // namespace

bool ScalarType::IsReadable() const {
  if (kind == 'f') return size == 4 || size == 8;
  return (kind == 'i' || kind == 'u') && std::has_single_bit(size) && size <= 8;
}

double ScalarType::Read(const char* bytes, std::endian order) const {
  if (kind == 'f') return size == 4 ? Load<float>(bytes, order) : Load<double>(bytes, order);
  if (size == 1) return LoadInteger<std::int8_t>(bytes, order, kind == 'i');
  if (size == 2) return LoadInteger<std::int16_t>(bytes, order, kind == 'i');
  if (size == 4) return LoadInteger<std::int32_t>(bytes, order, kind == 'i');
  return LoadInteger<std::int64_t>(bytes, order, kind == 'i');
}

bool IsPadding(std::string_view bytes) {
  return bytes.find_first_not_of(std::string_view("\0\r\n ", 4)) == std::string_view::npos;
}

absl::Status NextHeaderLine(Lines& lines, std::string_view last_key,
                            std::vector<std::string>& words) {
  constexpr std::size_t kMaxLineBytes = 1 << 16;
  while (const auto line = lines.Next()) {
    if (line->size() > kMaxLineBytes)
      return Invalid(lines.place(), ": it is too long for a header");
    std::string_view rest = Trim(*line);
    if (rest.empty() || rest.starts_with('#')) continue;
    words.clear();
    while (!rest.empty()) words.push_back(Lower(TakeWord(rest)));
    if (!lines.ended() && words[0] != Lower(last_key)) break;
    return absl::OkStatus();
  }
  return Invalid(lines.place(), ": the header is cut short before ", last_key);
}

}  // namespace spanwise::files
