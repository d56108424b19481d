cmake_minimum_required(VERSION 3.16)
project(secant_cpp_client C CXX)

find_package(Protobuf REQUIRED)
find_package(gRPC CONFIG REQUIRED)

set(protos ${CMAKE_CURRENT_SOURCE_DIR}/../../proto)
set(contract ${protos}/secant/v1/secant.proto)
set(stubs secant/v1/secant.pb.cc secant/v1/secant.grpc.pb.cc)
add_custom_command(
  OUTPUT ${stubs}
  COMMAND protobuf::protoc -I ${protos} --cpp_out=. --grpc_out=.
          --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin> ${contract}
  DEPENDS ${contract}
  VERBATIM)

add_executable(client client.cc ${stubs})
target_compile_features(client PRIVATE cxx_std_17)
target_include_directories(client PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(client PRIVATE gRPC::grpc++ protobuf::libprotobuf)
