// Writes the STEP model of the tests: a block of 100 x 60 x 20 mm with a bore of 20 mm at (30, 30), and a hollow where
// a ball of radius 10 lies at (70, 30, 24). With `splines`, every face is a NURBS.

#include <BRepAlgoAPI_Cut.hxx>
#include <BRepBuilderAPI_NurbsConvert.hxx>
#include <BRepPrimAPI_MakeBox.hxx>
#include <BRepPrimAPI_MakeCylinder.hxx>
#include <BRepPrimAPI_MakeSphere.hxx>
#include <Interface_Static.hxx>
#include <STEPControl_Writer.hxx>
#include <cstdio>
#include <string>
#include <vector>

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.size() != 3) {
    std::fputs("Usage: sightline-make-model FILE MM|INCH analytic|splines\n", stderr);
    return 2;
  }
  TopoDS_Shape shape = BRepPrimAPI_MakeBox(100, 60, 20).Shape();
  shape = BRepAlgoAPI_Cut(shape, BRepPrimAPI_MakeCylinder(gp_Ax2({30, 30, -1}, {0, 0, 1}), 10, 22).Shape()).Shape();
  shape = BRepAlgoAPI_Cut(shape, BRepPrimAPI_MakeSphere(gp_Pnt(70, 30, 24), 10).Shape()).Shape();
  if (words[2] == "splines") shape = BRepBuilderAPI_NurbsConvert(shape).Shape();
  STEPControl_Writer writer;
  Interface_Static::SetCVal("write.step.unit", words[1].c_str());
  writer.Model(true);
  return writer.Transfer(shape, STEPControl_AsIs) == IFSelect_RetDone &&
                 writer.Write(words[0].c_str()) == IFSelect_RetDone
             ? 0
             : 1;
} catch (...) {
  return 1;
}
