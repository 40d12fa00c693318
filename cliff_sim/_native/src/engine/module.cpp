#include "engine/bindings.h"

NB_MODULE(engine, module) { cliff::bind_gf2(module); }
