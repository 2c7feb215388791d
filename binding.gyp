{
  "targets": [
    {
      "target_name": "ringtrace",
      "sources": ["<!@(node -p \"['core', 'addon'].flatMap((dir) => fs.readdirSync('native/' + dir).filter((file) => file.endsWith('.cc')).map((file) => 'native/' + dir + '/' + file)).join(' ')\")"],
      "include_dirs": ["native", "<!(node -p \"require('node-addon-api').include_dir\")"],
      "defines": ["NAPI_VERSION=8", "NAPI_DISABLE_CPP_EXCEPTIONS", "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"],
      "cflags_cc": ["-std=c++17", "-fvisibility=hidden"]
    }
  ]
}
