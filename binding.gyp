# CMakeLists.txt builds the same addon: keep their sources, definitions and flags in step.
# `-z now` makes a Node that lacks a symbol fail at load, where the tracer can step aside, and not at a call.
# The C++ standard is the one that Node's headers ask for, which is C++17 or later.
{
  "targets": [
    {
      "target_name": "ringtrace",
      "sources": ["<!@(node -p \"['core', 'addon'].flatMap((dir) => fs.readdirSync('native/' + dir).filter((file) => file.endsWith('.cc')).map((file) => 'native/' + dir + '/' + file)).join(' ')\")"],
      "include_dirs": ["native", "<!(node -p \"require('node-addon-api').include_dir\")"],
      "defines": ["NAPI_VERSION=8", "NAPI_DISABLE_CPP_EXCEPTIONS", "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"],
      "cflags_cc": [
        "-Wall",
        "-Wextra",
        "-fvisibility=hidden",
        "-fvisibility-inlines-hidden",
        "-ffunction-sections",
        "-fdata-sections"
      ],
      "conditions": [
        ["OS=='linux'", { "ldflags": ["-Wl,--gc-sections", "-Wl,--exclude-libs,ALL", "-Wl,-z,now"] }],
        ["OS=='win'", { "defines": ["NOMINMAX", "WIN32_LEAN_AND_MEAN"] }]
      ],
      "xcode_settings": {
        "MACOSX_DEPLOYMENT_TARGET": "11.0",
        "GCC_SYMBOLS_PRIVATE_EXTERN": "YES",
        "GCC_INLINES_ARE_PRIVATE_EXTERN": "YES",
        "DEAD_CODE_STRIPPING": "YES",
        "WARNING_CFLAGS": ["-Wall", "-Wextra"]
      },
      "msvs_settings": { "VCCLCompilerTool": { "WarningLevel": 3 } }
    }
  ]
}
