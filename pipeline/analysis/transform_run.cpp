#include "pipeline/analysis/transform_run.h"

#include "adjust/transform/datum_shift.h"
#include "core/ellipsoid.h"
#include "core/errors.h"
#include "core/lists.h"
#include "core/text.h"
#include "monitor/strain/delaunay.h"
#include "pipeline/analysis/analysis_input.h"
#include "pipeline/analysis/saved_files.h"

namespace sightline {

namespace {

/// A fit factors their joint covariance in every iteration.
constexpr int kMostCorrelated = 400;
constexpr int kMostShifted = 1500;

class Transformer {
 public:
  Transformer(const TransformRequest& request, std::vector<std::string> overrides)
      : request_(request), overrides_(std::move(overrides)), own_(take_table(overrides_, "transform")) {
    own_.allow({"model", "levelled", "planar", "exclude", "covariance", "outside", "freedoms"});
    own_.read("planar", planar_, &Setting::flag);
    const int tasks = (request.load.empty() ? 0 : 1) + (request.datum.empty() ? 0 : 1);
    if (tasks > 1 || (tasks == 0 && request.to.empty()) || (!request.load.empty() && !request.to.empty()))
      throw InputError("transform", 0,
                       "give FROM TO to fit, FROM --load FILE to apply, or FROM --datum ID,... to change a datum");
    if (request.inverse && request.load.empty())
      throw InputError("--inverse", 0, "it goes with --load; to fit the other way, exchange the files");
    if (tasks > 0 && !(request.save + request.apply).empty())
      throw InputError("transform", 0, "--save and --apply go with a fit: transform FROM TO");
  }

  TransformRun run() {
    if (!request_.datum.empty()) {
      run_.title = "Change of datum of " + request_.from;
      change_datum();
    } else if (!request_.load.empty()) {
      run_.title = "Transformation of " + request_.from + " by " + request_.load;
      const Transformation saved = read_transformation(request_.load);
      run_.inputs.push_back(request_.load);
      run_.points = carry_points(run_.transformation.emplace(request_.inverse ? saved.inverse() : saved),
                                 read(request_.from, kMostCorrelated));
    } else {
      run_.title = "Transformation from " + request_.from + " to " + request_.to;
      fit();
    }
    if (!(request_.load + request_.apply).empty() && !last_.points.has_sigmas())
      run_.warnings.add("no_sigmas",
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
      run_.warnings.add("outside_mesh",
                        "outside the mesh, and so transformed by the similarity alone: " + list_names(outside));
    run_.length_unit = last_.length_unit;
    run_.scaled = !last_.warnings.has(kNoScale);
    run_.angle_unit = last_.angle_unit;
    if (!request_.save.empty() && run_.transformation) {
      require_new(request_.save, run_.inputs);
      save_transformation(*run_.transformation, request_.save);
    }
    return std::move(run_);
  }

 private:
  PointSet read(const std::string& path, int most_correlated) {
    last_ = load_result(path, overrides_);
    PointSet points = last_.targets(most_correlated);
    run_.inputs.insert(run_.inputs.end(), last_.files.begin(), last_.files.end());
    run_.warnings.append(last_.warnings);
    if (planar_) points.drop_heights();
    run_.axes = points.planar ? kPlan : kSpace;
    return points;
  }

  void fit() {
    const AdjustOptions adjusting = options_in(overrides_);
    TransformOptions options{.snoop = adjusting.snoop,
                             .a_posteriori = adjusting.a_posteriori || request_.a_posteriori,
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
    const PointSet from = read(request_.from, kMostCorrelated);
    const TransformFit& fit = run_.fit.emplace(fit_transformation(from, read(request_.to, kMostCorrelated), options));
    run_.transformation = fit.transformation;
    run_.warnings.prepend(fit.warnings);
    run_.points =
        request_.apply.empty() ? fit.points : carry_points(fit.transformation, read(request_.apply, kMostCorrelated));
  }

  Matrix freedoms(bool planar) const {
    if (const Setting* named = own_.find("freedoms")) {
      const int choice = named->choice({"shift", "levelled", "rigid", "similarity"});
      return datum_motions(planar, choice, choice == 3);
    }
    if (!last_.motions || last_.motions->cols() == 0 || planar_)
      throw InputError(request_.from, 0,
                       "this is no free network; say what the new datum is to settle with --freedoms shift, levelled, "
                       "rigid or similarity");
    return *last_.motions;
  }

  void change_datum() {
    const PointSet points = read(request_.from, kMostShifted);
    if (last_.incomplete)
      throw InputError(
          request_.from, 0,
          "a change of datum needs the correlations of all points; name the job, or adjust with --covariance all");
    if (points.size() > kMostShifted)
      throw GeometryError("a change of datum takes up to " + counted(kMostShifted, "point") +
                          "; give the new datum points the role 'datum' and adjust");
    const Matrix motions = freedoms(points.planar);
    const PointFinder::Found found = PointFinder(points).find(request_.datum);
    if (!found.missing.empty()) throw InputError("--datum", 0, "there is no point " + list_names(found.missing));
    for (const int point : found.points) run_.datum.push_back(points.id(point));
    std::vector<Vector3> wanted;
    if (!request_.to.empty()) {
      const PointSet given = read(request_.to, 0);
      if (given.planar != points.planar) throw GeometryError("one file has z and the other has none; use --2d");
      const PointFinder finder(given);
      for (const std::string& id : run_.datum) {
        if (finder.named(id).empty()) throw InputError(request_.to, 0, "the datum point " + quote(id) + " is missing");
        wanted.push_back(given.positions[finder.named(id)[0]]);
      }
    }
    const PointSet shifted = shift_datum(points, motions, found.points, wanted);
    run_.points = listed(shifted);
    run_.joint = shifted.joint;
  }

  const TransformRequest& request_;
  std::vector<std::string> overrides_;
  Setting own_;
  bool planar_ = false;
  ResultPoints last_;
  TransformRun run_;
};

}  // namespace

bool TransformRun::negative() const {
  return fit && ((fit->summary.global_test.significant && !fit->transformation.distorted()) || fit->outliers() > 0);
}

TransformRun run_transform(const TransformRequest& request, const std::vector<std::string>& overrides) {
  return Transformer(request, overrides).run();
}

}  // namespace sightline
