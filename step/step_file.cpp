#include "step/step_file.h"

#include <fmt/format.h>

#include <Interface_Check.hxx>
#include <Message.hxx>
#include <Message_Messenger.hxx>
#include <STEPControl_Reader.hxx>
#include <StepData_StepModel.hxx>
#include <StepShape_FaceSurface.hxx>
#include <TransferBRep.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>

#include "core/errors.h"
#include "core/text.h"
#include "io/text/limits.h"

namespace sightline::step {
namespace {

[[noreturn]] void refuse(const std::string& cause) {
  throw ValueError("the model is damaged: " + printable(trim(cause)) + "; export it again");
}

bool is_geometry(const Handle(Standard_Transient) & entity) {
  const std::string_view type = entity->DynamicType()->Name();
  return type.starts_with("StepGeom_") || entity->IsKind(STANDARD_TYPE(StepShape_TopologicalRepresentationItem));
}

/// Faults in what does not describe the shape, such as approvals, are common and do no harm.
void check_entities(const StepData_StepModel& model) {
  if (model.GlobalCheck()->HasFailed()) refuse(model.GlobalCheck()->CFail(1));
  int faces = 0;
  for (int i = 1; i <= model.NbEntities(); ++i) {
    const Handle(Standard_Transient)& entity = model.Value(i);
    faces += entity->IsKind(STANDARD_TYPE(StepShape_FaceSurface)) ? 1 : 0;
    if (is_geometry(entity) && model.Check(i, true)->HasFailed())
      refuse(fmt::format("entity #{}: {}", model.IdentLabel(entity), model.Check(i, true)->CFail(1)));
  }
  if (faces > limits::kStepFaces)
    throw ValueError(fmt::format("the model has {} faces, and at most {} are read; export the part alone", faces,
                                 limits::kStepFaces));
}

/// A face that was begun and gave no shape would leave a hole, through which points would find the wrong surface.
void check_transfer(const STEPControl_Reader& reader) {
  const Handle(StepData_StepModel) model = reader.StepModel();
  const Handle(Transfer_TransientProcess)& process = reader.WS()->TransferReader()->TransientProcess();
  for (int i = 1; i <= model->NbEntities(); ++i) {
    const Handle(Standard_Transient)& entity = model->Value(i);
    if (!is_geometry(entity) || !process->IsBound(entity)) continue;
    const Handle(Interface_Check) check = process->Check(entity);
    const bool lost =
        entity->IsKind(STANDARD_TYPE(StepShape_FaceSurface)) && TransferBRep::ShapeResult(process, entity).IsNull();
    if (check->HasFailed() || lost)
      refuse(fmt::format("entity #{}: {}", model->IdentLabel(entity),
                         check->HasFailed() ? check->CFail(1) : "the face cannot be built"));
  }
}

}  // namespace

TopoDS_Shape read_step_file(const std::string& path) {
  Message::DefaultMessenger()->ChangePrinters().Clear();
  STEPControl_Reader reader;
  if (reader.ReadFile(path.c_str()) != IFSelect_RetDone) refuse("its text is not that of ISO 10303-21");
  check_entities(*reader.StepModel());
  reader.TransferRoots();
  check_transfer(reader);
  return reader.OneShape();
}

}  // namespace sightline::step
