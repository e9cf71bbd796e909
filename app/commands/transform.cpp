#include "adjust/transform/datum_shift.h"
#include "app/analysis/analysis_input.h"
#include "app/analysis/saved_files.h"
#include "app/analysis/transform_output.h"
#include "core/ellipsoid.h"
#include "core/lists.h"
#include "core/text.h"
#include "monitor/strain/delaunay.h"

namespace sightline {
namespace {

/// A fit factors their joint covariance in every iteration.
constexpr int kMostCorrelated = 400;
constexpr int kMostShifted = 1500;

struct Arguments {
  std::string from;
  std::string to;
  std::string save;
  std::string load;
  std::string apply;
  bool inverse = false;
  bool a_posteriori = false;
  std::vector<std::string> datum;
};

class Transformer {
 public:
  Transformer(const CommonArguments& common, const Arguments& arguments)
      : arguments_(arguments), overrides_(common.overrides), own_(take_table(overrides_, "transform")) {
    own_.allow({"model", "levelled", "planar", "exclude", "covariance", "outside", "freedoms"});
    own_.read("planar", planar_, &Setting::flag);
    const int tasks = (arguments.load.empty() ? 0 : 1) + (arguments.datum.empty() ? 0 : 1);
    if (tasks > 1 || (tasks == 0 && arguments.to.empty()) || (!arguments.load.empty() && !arguments.to.empty()))
      throw InputError("transform", 0,
                       "give FROM TO to fit, FROM --load FILE to apply, or FROM --datum ID,... to change a datum");
    if (arguments.inverse && arguments.load.empty())
      throw InputError("--inverse", 0, "it goes with --load; to fit the other way, exchange the files");
    if (tasks > 0 && !(arguments.save + arguments.apply).empty())
      throw InputError("transform", 0, "--save and --apply go with a fit: transform FROM TO");
  }

  TransformRun run() {
    if (!arguments_.datum.empty()) {
      run_.title = "Change of datum of " + arguments_.from;
      change_datum();
    } else if (!arguments_.load.empty()) {
      run_.title = "Transformation of " + arguments_.from + " by " + arguments_.load;
      const Transformation saved = read_transformation(arguments_.load);
      run_.inputs.push_back(arguments_.load);
      run_.points = carry_points(run_.transformation.emplace(arguments_.inverse ? saved.inverse() : saved),
                                 read(arguments_.from, kMostCorrelated));
    } else {
      run_.title = "Transformation from " + arguments_.from + " to " + arguments_.to;
      fit();
    }
    if (!(arguments_.load + arguments_.apply).empty() && !last_.points.has_sigmas())
      run_.warnings.emplace_back(
          "the transformed points have no sigmas, so theirs are those of the transformation alone");
    std::vector<std::string> outside;
    for (CarriedPoint& point : run_.points) {
      point.position = restricted(point.position, run_.axes, kMissing);
      if (point.outside) outside.push_back(point.id);
    }
    const Setting* rule = own_.find("outside");
    if (rule != nullptr && rule->choice({"flag", "refuse"}) == 1 && !outside.empty())
      throw GeometryError("these points lie outside the mesh: " + list_names(outside) +
                          "; add common points around them");
    if (!outside.empty())
      run_.warnings.push_back("outside the mesh, and so transformed by the similarity alone: " + list_names(outside));
    run_.style = style_for(run_.points, last_.length_unit, last_.angle_unit);
    if (!arguments_.save.empty() && run_.transformation) {
      require_new(arguments_.save, run_.inputs);
      save_transformation(*run_.transformation, arguments_.save);
    }
    return std::move(run_);
  }

 private:
  PointSet read(const std::string& path, int most_correlated) {
    last_ = load_result(path, overrides_);
    PointSet points = last_.targets(most_correlated);
    run_.inputs.insert(run_.inputs.end(), last_.files.begin(), last_.files.end());
    run_.warnings.insert(run_.warnings.end(), last_.warnings.begin(), last_.warnings.end());
    if (planar_) {
      points.planar = true;
      for (Vector3& position : points.positions) position.z() = 0;
      for (Matrix3& covariance : points.covariances) covariance.row(2) = covariance.col(2).setZero();
      for (int row = 2; row < rows(points.joint); row += 3) points.joint.row(row) = points.joint.col(row).setZero();
    }
    run_.axes = points.planar ? kPlan : kSpace;
    return points;
  }

  void fit() {
    const AdjustOptions adjusting = options_in(overrides_);
    TransformOptions options{.snoop = adjusting.snoop,
                             .a_posteriori = adjusting.a_posteriori || arguments_.a_posteriori,
                             .alpha = adjusting.alpha,
                             .triangulate = delaunay};
    if (const Setting* model = own_.find("model"))
      options.model = static_cast<TransformModel>(choose_among(*model, kTransformModelNames));
    if (const Setting* shape = own_.find("covariance"))
      options.shape = static_cast<CovarianceShape>(choose_among(*shape, kCovarianceShapeNames));
    own_.read("levelled", options.levelled, &Setting::flag);
    own_.read("exclude", options.exclude, &Setting::texts);
    if (options.levelled && options.model == TransformModel::affine)
      own_.require("levelled").fail("an affine transformation has no rotation to hold level");
    const PointSet from = read(arguments_.from, kMostCorrelated);
    const TransformFit& fit = run_.fit.emplace(fit_transformation(from, read(arguments_.to, kMostCorrelated), options));
    run_.transformation = fit.transformation;
    run_.warnings.insert(run_.warnings.begin(), fit.warnings.begin(), fit.warnings.end());
    run_.points = arguments_.apply.empty() ? fit.points
                                           : carry_points(fit.transformation, read(arguments_.apply, kMostCorrelated));
  }

  Matrix freedoms(bool planar) const {
    if (const Setting* named = own_.find("freedoms")) {
      const int choice = named->choice({"shift", "levelled", "rigid", "similarity"});
      return datum_motions(planar, choice, choice == 3);
    }
    if (!last_.motions || last_.motions->cols() == 0 || planar_)
      throw InputError(arguments_.from, 0,
                       "this is no free network; say what the new datum is to settle with --freedoms shift, levelled, "
                       "rigid or similarity");
    return *last_.motions;
  }

  void change_datum() {
    const PointSet points = read(arguments_.from, kMostShifted);
    if (last_.incomplete)
      throw InputError(
          arguments_.from, 0,
          "a change of datum needs the correlations of all points; name the job, or adjust with --covariance all");
    if (points.size() > kMostShifted)
      throw GeometryError("a change of datum takes up to " + counted(kMostShifted, "point") +
                          "; give the new datum points the role 'datum' and adjust");
    const Matrix motions = freedoms(points.planar);
    const PointFinder::Found found = PointFinder(points).find(arguments_.datum);
    if (!found.missing.empty()) throw InputError("--datum", 0, "there is no point " + list_names(found.missing));
    for (const int point : found.points) run_.datum.push_back(points.id(point));
    std::vector<Vector3> wanted;
    if (!arguments_.to.empty()) {
      const PointSet given = read(arguments_.to, 0);
      if (given.planar != points.planar) throw GeometryError("one file has z and the other has none; use --2d");
      const PointFinder finder(given);
      for (const std::string& id : run_.datum) {
        if (finder.named(id).empty())
          throw InputError(arguments_.to, 0, "the datum point " + quote(id) + " is missing");
        wanted.push_back(given.positions[finder.named(id)[0]]);
      }
    }
    const PointSet shifted = shift_datum(points, motions, found.points, wanted);
    run_.points = listed(shifted);
    run_.joint = shifted.joint;
  }

  const Arguments& arguments_;
  std::vector<std::string> overrides_;
  Setting own_;
  bool planar_ = false;
  ResultPoints last_;
  TransformRun run_;
};

}  // namespace

Command transform_command() {
  const auto arguments = std::make_shared<Arguments>();
  return {.name = "transform",
          .description = "Relate two frames, carry points from one to the other, or change a datum",
          .options = {{"FROM", &arguments->from, "", "Points: a table, a result of adjust, or a survey to adjust"},
                      {"TO", &arguments->to, "", "The same points in the other frame", true},
                      {"--model", SettingKey{"transform.model"}, "rigid|similarity|affine|triangles|collocation",
                       "The model (similarity)"},
                      {"--levelled", SettingKey{"transform.levelled"}, "", "Rotate about z only"},
                      {"--2d", SettingKey{"transform.planar"}, "", "Drop z"},
                      {"--snoop,--reject-outliers", SettingKey{"adjustment.snoop"}, "",
                       "Reject points that do not fit, and list them"},
                      {"--exclude", SettingKey{"transform.exclude"}, "ID,...",
                       "Common points not to fit, which are still transformed"},
                      {"--alpha", SettingKey{"tests.alpha"}, "P", "The false-alarm rate (0.05)"},
                      {"--a-posteriori", &arguments->a_posteriori, "", "Scale the sigmas by sigma0"},
                      {"--function", SettingKey{"transform.covariance"}, "gaussian|hirvonen|markov",
                       "The covariance function of collocation (the likeliest)"},
                      {"--outside", SettingKey{"transform.outside"}, "flag|refuse",
                       "What happens to a point outside the mesh (flag)"},
                      {"--apply", &arguments->apply, "POINTS", "Transform these points instead of those of FROM"},
                      {"--save", &arguments->save, "FILE", "Save the transformation"},
                      {"--load", &arguments->load, "FILE", "Apply a saved transformation to FROM"},
                      {"--inverse", &arguments->inverse, "", "Apply it backwards"},
                      {"--datum", &arguments->datum, "ID,...",
                       "Put FROM into the datum of these points, fitted to TO if that is given"},
                      {"--freedoms", SettingKey{"transform.freedoms"}, "shift|levelled|rigid|similarity",
                       "What that datum settles (the defect of FROM)"}},
          .run =
              [arguments](const CommonArguments& common) {
                const TransformRun run = Transformer(common, *arguments).run();
                return publish(common, present(run), run.negative());
              },
          .checks = true};
}

}  // namespace sightline
