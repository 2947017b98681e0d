#pragma once

#include <filesystem>

#include "framework/runtime/files.hpp"

namespace kinest::testing {

/// Shell text that lets Open MPI start ranks in a container: as root, on fewer cores than ranks,
/// and on this machine alone.
inline constexpr const char* local_ranks =
    "export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 "
    "OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader "
    "OMPI_MCA_btl_vader_single_copy_mechanism=none OMPI_MCA_oob_tcp_if_include=lo "
    "MPIEXEC_TIMEOUT=300; ";

inline bool built_with_mpi() {
    return std::filesystem::exists(installation_folder() + "/lib/kinest/plugins/executor_mpi.so");
}

}  // namespace kinest::testing
