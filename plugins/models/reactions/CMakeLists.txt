kinest_add_plugin(model reactions reactions.cpp rate_laws.cpp constants.cpp)
