#include "causalci/version.hpp"

const char* causalci::version() { return CAUSALCI_VERSION; }
