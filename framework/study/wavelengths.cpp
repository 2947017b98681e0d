#include "framework/study/wavelengths.hpp"

namespace kinest {

Shape wavelengths_shape() {
    const Shape scan = Shape::record(
        {Option("from", Shape::number(), "The first threshold.", 0.0).between(-1, 1),
         Option("to", Shape::number(), "The last threshold.", 0.8).between(-1, 1),
         Option("step", Shape::number(), "From one to the next.", 0.2).between(0.005, 2)});
    return Shape::record(
        {{"scan", scan, "The correlation thresholds at which to refit."},
         Option("threshold", Shape::number(),
                "The one to report the fit at. By default, the highest of the scan whose standard "
                "errors are all within 10% of their least.")
             .between(-1, 1)});
}

}  // namespace kinest
