// Runs the built `spanwise` program in a folder of its own.
#pragma once

#include <sys/wait.h>

#include "tests/formats/fixtures.h"

namespace spanwise::cli {

class Program : public files::InFolder {
 protected:
  // Returns the exit status, and leaves what was printed in `out` and `err`.
  int Spanwise(const std::string& arguments) {
    const std::string command = "cd '" + folder.string() + "' && '" SPANWISE_PROGRAM "' " +
                                arguments + " >stdout.txt 2>stderr.txt";
    const int status = std::system(command.c_str());
    out = files::Contents(folder / "stdout.txt");
    err = files::Contents(folder / "stderr.txt");
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
  }

  std::string out;
  std::string err;
};

}  // namespace spanwise::cli
