#include "acquisition/checksums.h"

#include <boost/crc.hpp>

namespace sightline {

unsigned crc16(std::string_view text) {
  boost::crc_16_type crc;
  crc.process_bytes(text.data(), text.size());
  return crc.checksum();
}

unsigned xor_sum(std::string_view text) {
  unsigned sum = 0;
  for (const char c : text) sum ^= static_cast<unsigned char>(c);
  return sum;
}

}  // namespace sightline
