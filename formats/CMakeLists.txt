pkg_check_modules(TOML REQUIRED IMPORTED_TARGET GLOBAL tomlplusplus)
pkg_check_modules(LZF REQUIRED IMPORTED_TARGET GLOBAL liblzf)

# Apart from the formats, so that the server reads its credentials without their libraries.
spanwise_target(spanwise_text STATIC OPTIMISE 2 SOURCES text/*.cc PUBLIC spanwise_base)
spanwise_target(spanwise_files STATIC OPTIMISE 2 SOURCES maps/*.cc settings/*.cc tables/*.cc
                PUBLIC spanwise_text PkgConfig::TOML PRIVATE PkgConfig::LZF)

add_subdirectory(recording)
