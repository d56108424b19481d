// Minimises Rosenbrock's function, supplying its value and gradient.
//
//   client [ADDRESS]
//
// Given the address of `secant relay --journal FILE`, it resumes after a crash.

#include <grpcpp/grpcpp.h>

#include <chrono>
#include <cstdlib>
#include <iostream>
#include <optional>
#include <string>
#include <thread>

#include "secant/v1/secant.grpc.pb.h"

namespace pb = secant::v1;

pb::Answer Evaluate(const pb::Point& point) {
  std::this_thread::sleep_for(std::chrono::milliseconds(40));  // Stands for a simulation.
  const double x = point.x(0), y = point.x(1);
  pb::Answer answer;
  answer.set_id(point.id());
  answer.set_f(100 * (y - x * x) * (y - x * x) + (1 - x) * (1 - x));
  if (point.want_derivative()) {
    answer.add_gradient(-400 * x * (y - x * x) - 2 * (1 - x));
    answer.add_gradient(200 * (y - x * x));
  }
  return answer;
}

int main(int argc, char** argv) {
  const std::string address = argc > 1 ? argv[1] : "127.0.0.1:7878";
  auto stub = pb::OptimizerService::NewStub(
      grpc::CreateChannel(address, grpc::InsecureChannelCredentials()));
  grpc::ClientContext context;
  if (const char* token = std::getenv("SECANT_TOKEN")) {
    context.AddMetadata("authorization", std::string("Bearer ") + token);
  }
  auto stream = stub->Minimize(&context);

  pb::MinimizeRequest request;
  pb::Start* start = request.mutable_start();
  start->add_x0(-1.2);
  start->add_x0(1);
  start->set_supplies(pb::SUPPLIES_VALUE_AND_GRADIENT);
  stream->Write(request);  // If a write fails, so does the next read, and Finish says why.

  std::optional<pb::Result> result;
  int computed = 0;  // A relay asks only for what its journal lacks.
  for (pb::MinimizeResponse response; stream->Read(&response);) {
    for (const pb::Point& point : response.evaluate().points()) {
      request.Clear();
      *request.mutable_reply()->add_answers() = Evaluate(point);
      stream->Write(request);
      ++computed;
    }
    if (response.has_result()) result = response.result();
  }
  if (const grpc::Status status = stream->Finish(); !status.ok() || !result) {
    std::cerr << "the run failed: " << status.error_message() << '\n';
    return 2;
  }

  std::cout << result->message() << '\n'
            << "x = " << result->x(0) << ' ' << result->x(1) << '\n'
            << "f = " << result->f() << '\n'
            << "evaluations = " << result->evaluations() << '\n'
            << "computed = " << computed << '\n'
            << "gradients = " << result->derivative_evaluations() << '\n';
  return result->success() ? 0 : 1;
}
