#include "viewer/window.h"

#include <fmt/format.h>
#include <open3d/geometry/BoundingVolume.h>
#include <open3d/geometry/LineSet.h>
#include <open3d/geometry/TriangleMesh.h>
#include <open3d/io/TriangleMeshIO.h>
#include <open3d/utility/Logging.h>
#include <open3d/visualization/visualizer/Visualizer.h>

#include "core/errors.h"
#include "core/round_numbers.h"

namespace sightline::viewer {
namespace {

namespace geometry = open3d::geometry;

constexpr const char* kKeys = R"(Drag turns the view, Ctrl and drag shifts it, and the wheel zooms.
  + -         magnify more, or less
  Left Right  the epoch before, or after; Home and End: the first and the last
  0 1 2 3     the view at the start, from above, from the south, from the east
  L R E S M   labels, rays and outlines, ellipsoids, strain, the model: on or off
  Q Esc       close
)";

void hush() { open3d::utility::SetVerbosityLevel(open3d::utility::VerbosityLevel::Error); }

std::shared_ptr<geometry::TriangleMesh> mesh_of(const Solids& solids, const Vector3& shift = Vector3::Zero()) {
  auto mesh = std::make_shared<geometry::TriangleMesh>();
  mesh->vertices_ = solids.vertices;
  mesh->vertex_colors_ = solids.colours;
  mesh->triangles_ = solids.triangles;
  for (Vector3& vertex : mesh->vertices_) vertex += shift;
  return mesh;
}

std::shared_ptr<geometry::LineSet> lines_of(const Solids& solids) {
  auto set = std::make_shared<geometry::LineSet>();
  for (const Picture::Line& line : solids.lines) {
    set->lines_.emplace_back(count(set->points_), count(set->points_) + 1);
    set->points_.insert(set->points_.end(), {line.from, line.to});
    set->colors_.push_back(line.colour);
  }
  return set;
}

/// Lays an image over the whole window, since Open3D's visualiser draws no text.
class Veil {
 public:
  Veil() : program_(glCreateProgram()) {
    add(GL_VERTEX_SHADER,
        "void main() { gl_Position = vec4(gl_VertexID == 1 ? 3 : -1, gl_VertexID == 2 ? 3 : -1, 0, 1); }");
    add(GL_FRAGMENT_SHADER,
        "uniform sampler2D image; out vec4 colour; void main() { "
        "colour = texelFetch(image, ivec2(gl_FragCoord.x, textureSize(image, 0).y - gl_FragCoord.y), 0); }");
    glLinkProgram(program_);
    glGenTextures(1, &texture_);
  }

  void draw(const Image& image) const {
    glUseProgram(program_);
    glActiveTexture(GL_TEXTURE0);
    glBindTexture(GL_TEXTURE_2D, texture_);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, image.width, image.height, 0, GL_BGRA, GL_UNSIGNED_BYTE,
                 image.bytes.data());
    glDisable(GL_DEPTH_TEST);
    glEnable(GL_BLEND);
    glBlendFunc(GL_ONE, GL_ONE_MINUS_SRC_ALPHA);
    glDrawArrays(GL_TRIANGLES, 0, 3);
    glDisable(GL_BLEND);
    glEnable(GL_DEPTH_TEST);
  }

 private:
  void add(GLenum kind, const char* source) const {
    const GLuint shader = glCreateShader(kind);
    const std::array parts{"#version 330\n", source};
    glShaderSource(shader, 2, parts.data(), nullptr);
    glCompileShader(shader);
    glAttachShader(program_, shader);
  }

  GLuint program_;
  GLuint texture_ = 0;
};

/// Makes a frame buffer, and draws into it from now on. It lasts as long as the window.
GLuint bind_buffer(int width, int height, int samples) {
  GLuint frame = 0;
  glGenFramebuffers(1, &frame);
  glBindFramebuffer(GL_FRAMEBUFFER, frame);
  for (const auto& [format, place] :
       {std::pair(GL_RGBA8, GL_COLOR_ATTACHMENT0), {GL_DEPTH_COMPONENT24, GL_DEPTH_ATTACHMENT}}) {
    GLuint buffer = 0;
    glGenRenderbuffers(1, &buffer);
    glBindRenderbuffer(GL_RENDERBUFFER, buffer);
    glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples, format, width, height);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, place, GL_RENDERBUFFER, buffer);
  }
  if (glCheckFramebufferStatus(GL_FRAMEBUFFER) != GL_FRAMEBUFFER_COMPLETE)
    throw std::runtime_error("the graphics driver cannot render a picture of this size; try a smaller --size");
  return frame;
}

class Window : public open3d::visualization::Visualizer {
 public:
  explicit Window(Show show) : show_(std::move(show)) { hush(); }

  bool open(bool visible) {
    if (!CreateVisualizerWindow("Sightline", show_.width, show_.height, 0, 0, visible)) return false;
    if (!visible) GetViewControl().ChangeWindowSize(show_.width, show_.height);
    veil_ = std::make_unique<Veil>();
    GetRenderOption().light_on_ = false;
    GetRenderOption().mesh_show_back_face_ = true;
    rebuild();
    aim(show_.azimuth, show_.elevation);
    return true;
  }

  /// In buffers of its own, since those of a window are undefined where it is hidden or larger than the screen.
  Image capture() {
    const int width = show_.width;
    Image image{width, show_.height};
    const GLuint smooth = bind_buffer(width, image.height, 4);
    draw();
    const GLuint plain = bind_buffer(width, image.height, 0);
    glBindFramebuffer(GL_READ_FRAMEBUFFER, smooth);
    glBlitFramebuffer(0, 0, width, image.height, 0, 0, width, image.height, GL_COLOR_BUFFER_BIT, GL_NEAREST);
    glBindFramebuffer(GL_FRAMEBUFFER, plain);
    Image upturned = image;
    glReadPixels(0, 0, width, image.height, GL_BGRA, GL_UNSIGNED_BYTE, upturned.bytes.data());
    const long row = 4L * width;
    for (int y = 0; y < image.height; ++y)
      std::copy_n(upturned.bytes.begin() + y * row, row, image.bytes.end() - (y + 1) * row);
    return image;
  }

 protected:
  void Render(bool /*render_screen*/) override {
    draw();
    glfwSwapBuffers(window_);
  }

  void UpdateWindowTitle() override { glfwSetWindowTitle(window_, ("Sightline: " + picture().title).c_str()); }

  void KeyPressCallback(GLFWwindow* /*window*/, int key, int scancode, int action, int /*mods*/) override {
    if (action == GLFW_RELEASE) return;
    // By what is written on the key, whatever the keyboard's layout.
    const char* name = glfwGetKeyName(key, scancode);
    const char letter = name != nullptr ? name[0] : '\0';
    if (key == GLFW_KEY_ESCAPE || letter == 'q') return Close();
    if (letter >= '0' && letter <= '3')
      return aim(std::array{show_.azimuth, kPi, kPi, kPi / 2}[letter - '0'],
                 std::array{show_.elevation, kPi / 2, 0.0, 0.0}[letter - '0']);
    Look& look = show_.look;
    if (letter == '+' || letter == '=') look.magnification = std::min(round_down(2.6 * look.magnification), 1e8);
    if (letter == '-') look.magnification = std::max(round_down(0.6 * look.magnification), 1.0);
    for (const auto& [own, shown] : {std::pair('l', &look.labels),
                                     {'r', &look.lines},
                                     {'e', &look.ellipsoids},
                                     {'s', &look.strain},
                                     {'m', &look.model}})
      *shown = *shown != (letter == own);
    const int last = count(show_.pictures) - 1;
    const int step = key == GLFW_KEY_LEFT    ? -1
                     : key == GLFW_KEY_RIGHT ? 1
                     : key == GLFW_KEY_HOME  ? -last
                     : key == GLFW_KEY_END   ? last
                                             : 0;
    show_.current = std::clamp(show_.current + step, 0, last);
    rebuild();
  }

 private:
  const Picture& picture() const { return show_.pictures[show_.current]; }

  void rebuild() {
    const Solids solids = solids_of(picture(), show_.stage, show_.look);
    ClearGeometries();
    if (!solids.triangles.empty()) AddGeometry(mesh_of(solids), false);
    if (!solids.lines.empty()) AddGeometry(lines_of(solids), false);
    if (!show_.model.triangles.empty() && show_.look.model) AddGeometry(mesh_of(show_.model), false);
    UpdateWindowTitle();
    is_redraw_required_ = true;
  }

  /// A parallel projection, in which a ruler holds everywhere, that fills the room beside the legend.
  void aim(double azimuth, double elevation) {
    const Stage& stage = show_.stage;
    const Vector3 level(std::sin(azimuth), std::cos(azimuth), 0);
    const Vector3 front = std::cos(elevation) * level + std::sin(elevation) * Vector3::UnitZ();
    const Vector3 up = std::cos(elevation) * Vector3::UnitZ() - std::sin(elevation) * level;
    const Vector3 right = cross(up, front);
    Vector2 low = Vector2::Constant(kInfinity);
    Vector2 high = -low;
    const auto include = [&](const Vector3& place) {
      low = low.cwiseMin(Vector2(right.dot(place), up.dot(place)));
      high = high.cwiseMax(Vector2(right.dot(place), up.dot(place)));
    };
    for (const Picture::Marker& marker : picture().markers) include(marker.position - stage.centre);
    for (const Picture::Line& line : picture().lines) include(line.to - stage.centre);
    for (const Picture::Pointer& one : picture().pointers)
      include(one.from + show_.look.magnification * one.vector - stage.centre);
    if (show_.look.model) std::ranges::for_each(show_.model.vertices, include);
    for (const Picture::Face& face : picture().model) {
      for (const Vector3& corner : face.corners) include(corner - stage.centre);
    }

    auto& view = GetViewControl();
    const Vector2 room(std::max(view.GetWindowWidth() - kPanelWidth - 130, 50),
                       std::max(view.GetWindowHeight() - kTitleHeight - 100, 50));
    const double pixel = std::max((high - low).cwiseQuotient(room).maxCoeff(), 1e-5 * stage.size);
    const Vector2 middle = (low + high) / 2 + pixel * Vector2(kPanelWidth, kTitleHeight) / 2;
    view.ResetBoundingBox();
    view.FitInGeometry(geometry::AxisAlignedBoundingBox(Vector3::Constant(-stage.size), Vector3::Constant(stage.size)));
    view.ChangeFieldOfView(-90);
    view.SetFront(front);
    view.SetUp(up);
    view.SetFront(front);
    view.SetLookat(middle.x() * right + middle.y() * up);
    view.SetZoom(pixel * view.GetWindowHeight() / 2 / (2 * stage.size));
    is_redraw_required_ = true;
  }

  void draw() {
    glfwMakeContextCurrent(window_);
    auto& view = GetViewControl();
    view.SetViewMatrices();
    glEnable(GL_MULTISAMPLE);
    glClearColor(1, 1, 1, 1);
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
    for (const auto& renderer : geometry_renderer_ptrs_) renderer->Render(GetRenderOption(), view);
    const Eigen::Matrix4d matrix = view.GetMVPMatrix().cast<double>();
    Screen screen{view.GetWindowWidth(), view.GetWindowHeight()};
    screen.project = [&](const Vector3& place) {
      const Eigen::Vector4d clip = matrix.leftCols<3>() * (place - show_.stage.centre) + matrix.col(3);
      return Vector2((1 + clip.x() / clip.w()) * screen.width / 2, (1 - clip.y() / clip.w()) * screen.height / 2);
    };
    screen.pixels_per_metre = matrix.row(0).head<3>().norm() * screen.width / 2;
    const int size = count(show_.pictures);
    if (veil_ && screen.width > 0 && screen.height > 0)
      veil_->draw(draw_overlay(picture(), show_.look, screen,
                               size > 1 ? fmt::format("   ({} of {})", show_.current + 1, size) : ""));
  }

  Show show_;
  std::unique_ptr<Veil> veil_;
};

}  // namespace

Solids read_model(const std::string& path, double unit, const Stage& stage) {
  hush();
  geometry::TriangleMesh mesh;
  if (!open3d::io::ReadTriangleMesh(path, mesh) || mesh.triangles_.empty())
    throw InputError(path, 0, "this is no STL or PLY file with triangles");
  const double size = unit * (mesh.GetMaxBound() - mesh.GetMinBound()).norm();
  if (!(size < 100 * stage.size && size > stage.size / 100))
    throw InputError(
        path, 0,
        fmt::format("the model is {:.3g} m across, and the points {:.3g} m; give its unit with --model-unit", size,
                    stage.size));
  Solids model;
  for (const Eigen::Vector3i& triangle : mesh.triangles_) {
    if (triangle.minCoeff() < 0 || triangle.maxCoeff() >= count(mesh.vertices_))
      throw InputError(path, 0, "a triangle has a corner that the file lacks");
    const auto at = [&](int corner) { return Vector3(unit * mesh.vertices_[triangle[corner]] - stage.centre); };
    model.add_triangle(at(0), at(1), at(2), kModelColour);
  }
  return model;
}

void export_scene(const Show& show, const std::string& path) {
  hush();
  // glTF has single precision and y up, so its scene is centred and turned. PLY keeps the coordinates.
  const bool ply = path.ends_with(".ply");
  const Vector3 shift = ply ? show.stage.centre : Vector3::Zero();
  const auto mesh = mesh_of(solids_of(show.pictures[show.current], show.stage, show.look, true), shift);
  if (!show.model.triangles.empty()) *mesh += *mesh_of(show.model, shift);
  for (Vector3& vertex : mesh->vertices_) vertex = ply ? vertex : Vector3(vertex.x(), vertex.z(), -vertex.y());
  mesh->ComputeVertexNormals();
  if (!open3d::io::WriteTriangleMesh(path, *mesh))
    throw std::runtime_error("the scene cannot be written; check the folder and the disk");
}

bool render(Show show, Image& image) {
  Window window(std::move(show));
  if (!window.open(false)) return false;
  image = window.capture();
  window.DestroyVisualizerWindow();
  return true;
}

bool open_window(Show show) {
  Window window(std::move(show));
  if (!window.open(true)) return false;
  std::fputs(kKeys, stdout);
  std::fflush(stdout);
  window.Run();
  window.DestroyVisualizerWindow();
  return true;
}

}  // namespace sightline::viewer
