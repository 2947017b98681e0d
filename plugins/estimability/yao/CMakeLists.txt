kinest_add_plugin(estimability yao yao.cpp)
