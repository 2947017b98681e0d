#include "plates.hpp"

namespace kinest::readers {
namespace {

class PlateReader final : public Reader {
public:
    [[nodiscard]] Match recognise(const Source& source) const override {
        return !source.is_folder && is_plate_export(source.files.front().bytes) ? Match::certain
                                                                                : Match::no;
    }

    [[nodiscard]] DataTable read(const Source& source) const override {
        return read_plate(source.files.front());
    }
};

}  // namespace
}  // namespace kinest::readers

KINEST_PLUGIN(kinest::readers::PlateReader, "plate",
              "Kinetic reads of BioTek, Tecan and SoftMax plate readers, a column for each well")
