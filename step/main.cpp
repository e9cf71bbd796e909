// sightline-step: reads a STEP file with OpenCASCADE, and prints its exact faces for the program that started it.
// It is a program of its own, so that OpenCASCADE slows no other command and a damaged file can crash nothing else.

#include <sys/resource.h>

#include <Standard_Failure.hxx>
#include <Standard_OutOfMemory.hxx>
#include <iostream>

#include "io/model/model_bytes.h"
#include "io/text/limits.h"
#include "step/bodies.h"
#include "step/step_file.h"

namespace {

void limit(int resource, rlim_t most) {
  rlimit now{};
  getrlimit(resource, &now);
  now.rlim_cur = std::min(now.rlim_cur, most);
  setrlimit(resource, &now);
}

int refuse(const std::string& cause) {
  std::cerr << '\n' << cause << '\n';
  return 2;
}

}  // namespace

int main(int argc, char** argv) {
  using namespace sightline;
  const std::string too_large = "reading the model takes more than " +
                                std::to_string(limits::kStepMemory / 1'000'000'000) + " GB; export the part alone";
  if (argc != 2) return refuse("sightline starts this program to read a STEP file");
  limit(RLIMIT_CORE, 0);
  limit(RLIMIT_CPU, limits::kStepSeconds);
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
  limit(RLIMIT_DATA, limits::kStepMemory);
#endif
  try {
    std::vector<ModelBody> bodies = step::bodies_of(step::read_step_file(argv[1]));
    ModelWriter writer;
    transfer_bodies(writer, bodies);
    return (std::cout << writer.bytes).flush() ? 0 : refuse("its faces cannot be written to a temporary file");
  } catch (const std::bad_alloc&) {
    return refuse(too_large);
  } catch (const Standard_OutOfMemory&) {
    return refuse(too_large);
  } catch (const Standard_Failure& failure) {
    return refuse(std::string("the model is damaged: OpenCASCADE reports ") + failure.DynamicType()->Name() +
                  "; export it again");
  } catch (const std::exception& error) {
    return refuse(error.what());
  }
}
