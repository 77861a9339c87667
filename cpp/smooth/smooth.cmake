add_kernel(smooth cpp/smooth/target.cpp -ffp-contract=fast)
target_sources(pgop PRIVATE cpp/smooth/frame.cpp)
target_sources(_core PRIVATE cpp/python/smooth.cpp)
