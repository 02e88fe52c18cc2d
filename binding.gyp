# Builds the addon at install time, and for prebuildify. CMakeLists.txt builds it in a clone, from the same list.
{
  "variables": {
    # A prebuild sets this to the archive that it links in.
    "static_openblas%": ""
  },
  "targets": [
    {
      "target_name": "multiway",
      "sources": [
        "<!@(node -p \"fs.readFileSync('native/generated/sources.txt', 'utf8')\")",
        "native/node/binding.cpp",
        "native/node/linalg_blas.cpp"
      ],
      "include_dirs": ["<!(node -p \"require('node-addon-api').include_dir\")"],
      "defines": ["NDEBUG", "NAPI_VERSION=8", "NAPI_DISABLE_CPP_EXCEPTIONS", "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"],
      "cflags!": ["-fno-omit-frame-pointer"],
      "cflags_cc!": ["-fno-exceptions", "-fno-rtti", "-std=gnu++17"],
      "cflags_cc": [
        "-std=c++20",
        "-O3",
        "-fvisibility=hidden",
        "-ffp-contract=fast",
        "-fno-math-errno",
        "-fno-trapping-math"
      ],
      "xcode_settings": {
        "CLANG_CXX_LANGUAGE_STANDARD": "c++20",
        "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
        "GCC_ENABLE_CPP_RTTI": "YES",
        "GCC_SYMBOLS_PRIVATE_EXTERN": "YES",
        "MACOSX_DEPLOYMENT_TARGET": "11.0",
        "OTHER_CFLAGS": ["-ffp-contract=fast", "-fno-math-errno", "-fno-trapping-math"]
      },
      # The pool's threads outlive the worker that loaded the addon, so it must never be unloaded.
      "ldflags": ["-Wl,-z,nodelete"],
      "conditions": [
        ["OS=='mac'", {"libraries": ["-framework Accelerate"]}],
        [
          "OS!='mac' and static_openblas==''",
          {"libraries": ["<!@(node -e \"import('./scripts/toolchain.js').then((t) => console.log(...t.blasFlags()))\")"]}
        ],
        [
          "static_openblas!=''",
          {
            "sources": ["native/prebuild/fortran_runtime.cpp"],
            "libraries": ["<(static_openblas)"],
            "ldflags": ["-static-libstdc++", "-Wl,--gc-sections", "-Wl,--exclude-libs,ALL"]
          }
        ]
      ]
    }
  ]
}
